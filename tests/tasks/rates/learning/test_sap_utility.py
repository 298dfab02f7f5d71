"""A whole synthetic utility as its systems export it, which no developer wrote."""

import pytest

from tests.workspaces import SHARED

SOURCE = SHARED / "sap-utility" / "workspace"


@pytest.mark.skipif(not SOURCE.exists(), reason="../shared is not here")
def test_the_learnt_saifi_is_within_a_quarter_of_the_measured(workspace):
    for path in (path for path in SOURCE.rglob("*") if path.is_file()):
        workspace.write(path.relative_to(SOURCE), path.read_bytes())
    gis = workspace.path / "gis"
    workspace.cli(
        "import",
        "gis",
        str(gis / "netz.gpkg"),
        "--name",
        "netz",
        "--mapping",
        str(gis / "mapping.toml"),
    )
    workspace.compute()
    [(learnt, measured)] = workspace.rows(
        "SELECT learnt, measured FROM measured_against_computed WHERE feeder IS NULL AND measure = "
        "'saifi'"
    )
    assert learnt == pytest.approx(measured, rel=0.25)
    assert workspace.value("SELECT fault_count - placed_count FROM fault_placement") == 0
