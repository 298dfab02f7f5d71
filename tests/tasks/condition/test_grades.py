from pytest import approx


def test_indices_and_clusters_by_hand(workspace):
    # roof, cleanliness, busbar, bushings, housing, covers
    cases = {
        "1,4,1,1,1,1": (0, "green"),
        "2,1,1,1,1,1": (0.19 / 3, "green"),
        "1,1,1,2,1,1": (0.40 / 3, "yellow"),
        "2,1,3,2,4,1": ((0.19 + 0.40 * 2 + 0.22 * 3) / 3, "red"),
        "2,1,1,,none,": (0.19 / 0.59 / 3, "yellow"),
        "4,4,4,4,4,4": (1, "red"),
        ",4,,,none,?": (None, None),
    }
    workspace.inspections(
        *(f"{i},2020-05-01,1990,{cells}" for i, cells in enumerate(cases))
    ).ingest()
    found = workspace.rows("SELECT condition_index, cluster FROM inspections ORDER BY station_id")
    assert found == [approx(each) for each in cases.values()]
