"""Puts the report together: its first page, and then the sections of detail."""

from collections.abc import Callable

from tasks.pages.overview.answer import answer
from tasks.pages.overview.basis import basis
from tasks.pages.overview.changes import changes
from tasks.pages.overview.supply import supply
from tasks.pages.section import Section, Version
from tasks.pages.sections.ageing import ageing_section
from tasks.pages.sections.breakers import breakers_section
from tasks.pages.sections.condition import condition_section
from tasks.pages.sections.defects import defects_section
from tasks.pages.sections.failures import failures_section
from tasks.pages.sections.forecast import forecast_section
from tasks.pages.sections.grid.cables import cables_section
from tasks.pages.sections.grid.crews import crews_section
from tasks.pages.sections.grid.reliability import reliability_section
from tasks.pages.sections.grid.renewal import renewal_section
from tasks.pages.sections.grid.variants import variants_section
from tasks.pages.sections.grid.weak_points import weak_points_section
from tasks.pages.sections.lifetimes import lifetimes_section
from tasks.pages.sections.lives import lives_section
from tasks.pages.sections.measured import measured_section
from tasks.pages.sections.plan import plan_section
from tasks.pages.sections.quality import quality_section
from tasks.pages.sections.records import records_section
from tasks.pages.sections.risk import risk_section
from tasks.pages.sections.strategies import strategies_section
from tasks.pages.sections.transitions import transitions_section
from tasks.pages.templates import filled
from tasks.pages.words import speaking

# Each with the table that it needs, which a version of an earlier release may lack.
_SECTIONS: tuple[tuple[str, Callable[[Version], Section | None]], ...] = (
    ("plan_summary", plan_section),
    ("risk_matrix", risk_section),
    ("measured_indices", measured_section),
    ("failure_subjects", failures_section),
    ("record_coverage", records_section),
    ("data_issues", quality_section),
    ("inspections", condition_section),
    ("defect_rates", defects_section),
    ("ageing_curves", ageing_section),
    ("service_lives", lives_section),
    ("strategy_costs", strategies_section),
    ("transition_matrices", transitions_section),
    ("condition_forecasts", forecast_section),
    ("lifetime_models", lifetimes_section),
    ("breaker_cycles", breakers_section),
    ("cable_risks", cables_section),
    ("reliability_indices", reliability_section),
    ("weak_points", weak_points_section),
    ("renewal_forecasts", renewal_section),
    ("crew_indices", crews_section),
    ("variant_comparisons", variants_section),
)


def render_report(version: Version, explorer: str | None) -> str:
    """The whole report as HTML, in the version's language. `explorer` is the file to link to."""
    with speaking(version.language):
        built = (build(version) for table, build in _SECTIONS if table in version.tables)
        return filled(
            "page.html",
            version=version,
            explorer=explorer,
            answer=answer(version),
            supply=supply(version),
            changes=changes(version),
            basis=basis(version),
            sections=[section for section in built if section],
        )
