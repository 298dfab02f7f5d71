"""The step that reads and grades the lab's measurements."""

import polars as pl

from schemas.inspections import Components
from schemas.lab import LabFindings, LabSpecimens
from schemas.runs import DataIssues
from tasks.condition.lab.grading import grade_findings, grade_specimens
from tasks.condition.lab.inputs import lab_sources
from tasks.condition.lab.read import check_findings, read_measurements
from tasks.step import Gives, Rows, step
from tasks.support.files import InputFile


@step("ingest", each=lab_sources)
def read_lab(
    files: list[InputFile], components: Rows[Components]
) -> Gives[LabFindings, LabSpecimens, DataIssues]:
    """Read the measurements in lab/, grade each from 1 to 4, and give each specimen its lab index.

    A specimen is one component that was tested. Its categories are contact, insulation, mechanics
    and other, and each has the worst grade among its measurements (Dalamaras, Eq. 4.10):

        lab index = Σ weight × (grade − 1) / 3 / Σ weight, over the graded categories
    """
    tables = read_measurements(files, components.collect()["component"].to_list())
    findings = grade_findings(pl.concat(table.rows for table in tables))
    problems = check_findings(findings, tables)
    return {
        LabFindings: findings,
        LabSpecimens: grade_specimens(findings),
        DataIssues: DataIssues.of(problems),
    }
