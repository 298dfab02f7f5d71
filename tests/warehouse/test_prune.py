import io

import pytest

from tests.workspaces import good_rows
from warehouse.store import Store


@pytest.fixture
def four_versions(workspace):
    for count in (1, 2, 3):
        workspace.inspections(*good_rows(count)).publish("inspections")
    workspace.publish("inspections", label="what if")
    return workspace


def test_prune_asks_first_and_spares_the_latest(four_versions, monkeypatch):
    for answer in ("", "n\n"):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        assert "Nothing was deleted" in four_versions.error("prune", "--keep", "1")
    assert "is the latest" in four_versions.error("prune", "3", "--yes")
    assert Store(four_versions.path).numbers() == [1, 2, 3, 4]
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    four_versions.cli("prune", "--keep", "2")
    assert Store(four_versions.path).numbers() == [2, 3, 4]


def test_prune_frees_only_what_is_unused_and_no_number_comes_back(four_versions):
    four_versions.cli("prune", "2", "4", "--yes")
    store = Store(four_versions.path)
    needed = store.objects_of(store.at(1)) | store.objects_of(store.at(3))
    assert {path.name for path in store.objects.iterdir()} == needed
    assert "Published version 5" in four_versions.inspections(*good_rows(5)).publish("inspections")
    counts = "SELECT version, count(*) FROM history.inspections GROUP BY 1 ORDER BY 1"
    assert four_versions.rows(counts) == [(1, 1), (3, 3), (5, 5)]
