import pytest


@pytest.fixture(autouse=True)
def only_what_is_tested(request, monkeypatch):
    """The catalog, the report and the models are most of a small run's time."""
    if request.node.get_closest_marker("whole_run"):
        return
    folder = request.path.parent.name
    for name in ("flows.drive.update_catalog", "warehouse.catalog.update_catalog"):
        monkeypatch.setattr(name, lambda *_: None)
    if folder != "report":
        monkeypatch.setattr("flows.drive.keep_report_current", lambda *_: None)
    if folder in ("ingest", "reading"):
        monkeypatch.setattr("flows.drive.STAGES", ("ingest",))
    elif folder not in ("economics", "planning", "report"):
        monkeypatch.setattr("flows.drive.STAGES", ("ingest", "models", "reliability"))
