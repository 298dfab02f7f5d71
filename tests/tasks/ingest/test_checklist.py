from pytest import approx

from tasks.ingest.inspections.checklist import checklist_of
from tests.formats import xlsx


def test_the_checklist_has_the_points_of_table_10_9():
    points = checklist_of([])
    timed = points.drop_nulls("grade_4_min").group_by("component").len()
    assert dict(timed.rows()) == {
        "building": 24,
        "switchgear": 13,
        "transformer": 13,
        "lv_board": 11,
    }
    assert not points["label_de"].has_nulls()
    assert not points["label_en"].has_nulls()


def test_cleanliness_signs_and_accessories_are_not_ageing():
    ageing = checklist_of([]).filter("is_ageing")
    assert not ageing["label_de"].str.contains("Sauberkeit|Beschriftung|schilder").any()
    assert "accessories" not in ageing["component"]


def test_a_workspace_can_bring_its_own_checklist(workspace):
    workspace.write("checklist/components.csv", "component;weight\npole;3\ncrossarm;1")
    points = [
        ["point", "is_ageing"],
        ["pole.rot", True],
        ["pole.tag", False],
        ["crossarm.rust", True],
    ]
    workspace.write("checklist/points.xlsx", xlsx({"Punkte": points}))
    workspace.write(
        "inspections/u/mapping.toml",
        """files = "*.csv"
        columns = { station_id = "id", inspected_on = "date", year_built = "built" }
        points = { rot = "pole.rot", tag = "pole.tag", rust = "crossarm.rust" }
        grades = { 1 = 1, 2 = 2, 3 = 3, 4 = 4 }""",
    )
    rows = ["A,2020-05-01,2000,1,4,4", "B,2020-05-01,1990,2,1,3", "C,2020-05-01,1980,4,1,"]
    workspace.write("inspections/u/a.csv", "\n".join(["id,date,built,rot,tag,rust", *rows]))
    workspace.run()
    assert workspace.rows("SELECT condition_index FROM inspections") == [
        (0.25,),
        (approx(5 / 12),),
        (1,),
    ]
    assert workspace.value(
        "SELECT slope_per_year FROM ageing_models "
        "WHERE (component, group_by, form) = ('pole', 'all', 'linear')"
    ) == approx(0.05)
    assert workspace.rows("FROM failure_rates") == []
    workspace.write("checklist/components.csv", "component;weight\npole;3")
    assert 'row 4, column "point": "crossarm.rust" must read component.point' in workspace.error()


HEADER = "component,building,switchgear,transformer,lv_board\n"
FIGURE_2_2 = HEADER + "building,1,0,0,0\nswitchgear,2,1,2,2\ntransformer,2,0,1,1\nlv_board,2,0,1,1"
INDIFFERENT = HEADER + "\n".join(f"{name},1,1,1,1" for name in HEADER.strip().split(",")[1:])
WEIGHTS = "SELECT component, weight * 16 FROM components WHERE weight > 0"


def test_weights_are_the_mean_of_the_utilities_pairwise_comparisons(workspace):
    workspace.write("checklist/comparisons/nord.csv", FIGURE_2_2)
    workspace.ingest()
    assert dict(workspace.rows(WEIGHTS)) == {
        "building": 1,
        "switchgear": 7,
        "transformer": 4,
        "lv_board": 4,
    }
    workspace.write("checklist/comparisons/sued.csv", INDIFFERENT)
    workspace.ingest()
    assert dict(workspace.rows(WEIGHTS)) == {
        "building": 2.5,
        "switchgear": 5.5,
        "transformer": 4,
        "lv_board": 4,
    }
    workspace.edit("checklist/comparisons/nord.csv", "building,1,0", "building,1,2")
    assert 'row 2, column "switchgear": "2" and the cell that compares' in workspace.error()


def test_an_index_exactly_on_a_limit_is_yellow(workspace):
    weights = (
        "component,weight\nbuilding,.3\nswitchgear,.15\ntransformer,.55\nlv_board,0\naccessories,0"
    )
    workspace.write("checklist/components.csv", weights)
    workspace.inspections("A,2020-05-01,1990,2,,1,,1,", "B,2020-05-01,1990,2,,2,,1,").ingest()
    assert workspace.rows("SELECT condition_index, cluster FROM inspections") == [
        (0.1, "yellow"),
        (0.15, "yellow"),
    ]
