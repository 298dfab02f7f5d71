"""Assets of every kind share one table, one key, one owner and one rate. All data is synthetic."""

import openpyxl
import polars as pl
import pytest
from pytest import approx

from flows.engine.graph import GRAPH
from schemas.assets import AssetOwners
from schemas.fleet import FleetStations
from schemas.grid.networks import NetworkNodes, Networks
from schemas.records import MasterRecords, StationNames
from tasks.assets.rows import station_rows
from tasks.assets.steps import settle_owners
from tests.steps import given_by, run_only
from tests.tasks.assets.street_lights import list_street_lights
from tests.tasks.pages.pages import Explorer
from tests.workspaces import good_rows


def test_every_kind_is_listed_with_its_parent(demo):
    kinds = demo.rows(
        "SELECT DISTINCT a.asset_kind, p.asset_kind FROM assets a "
        "LEFT JOIN assets p ON a.parent_key = p.asset_key"
    )
    parents = {"component": "station", "segment": "cable"}
    assert dict(kinds) == dict.fromkeys(["station", "cable", "line", "group", "breaker"]) | parents
    for kind, source in {
        "station": "fleet_stations WHERE in_service",
        "cable": "cable_risks",
        "segment": "network_cable_segments",
        "group": "group_failure_forecasts WHERE year = 2026",
    }.items():
        listed = demo.value(f"SELECT count(*) FROM assets WHERE asset_kind = '{kind}'")
        assert listed == demo.value(f"SELECT count(*) FROM {source}")


def test_the_risks_have_every_asset_without_a_parent_and_the_work_all_spending(demo):
    named = "SELECT asset_key, asset_kind, utility FROM {} ORDER BY ALL"
    assert demo.rows(named.format("asset_risks")) == demo.rows(
        named.format("assets WHERE parent_key IS NULL")
    )
    spent = "SELECT concat(policy, utility), sum({}) AS eur FROM {} GROUP BY ALL HAVING eur > 0"
    assert dict(demo.rows(spent.format("cost_eur", "plan_work"))) == approx(
        dict(demo.rows(spent.format("spend_eur", "plan_utility_years"))), abs=1
    )


def test_the_published_rate_of_each_kind_is_the_one_in_the_risks(demo):
    published = """
        SELECT asset_kind, count(*), max(abs(r.rate_per_year / p.rate - 1))
        FROM asset_risks r JOIN (
            SELECT utility, station_id AS id, rate_per_year AS rate FROM station_failure_rates
            WHERE component = 'station' AND year = 2026
            UNION ALL SELECT network, branch_id, tripping_rate_per_year + delayed_rate_per_year
            FROM cable_risks
            UNION ALL SELECT asset_group, asset_id, rate_per_year FROM group_failure_forecasts
            WHERE year = 2026
        ) p ON p.utility = coalesce(network, asset_group, r.utility)
            AND id = coalesce(station_id, branch_id, asset_id)
        GROUP BY ALL ORDER BY ALL
    """
    counts = dict(demo.rows("SELECT asset_kind, count(*) FROM asset_risks GROUP BY ALL"))
    assert demo.rows(published) == [
        (kind, counts[kind], approx(0, abs=1e-9)) for kind in ("cable", "group", "station")
    ]


@pytest.mark.parametrize("setting", ["", "failure_rates.fleet.station = 0.02"])
def test_the_plan_uses_the_published_rate_of_flawless_stations_and_a_mean_that_is_set(
    workspace, setting
):
    workspace.write(
        "gridlife.toml", f"reference_year = 2026\nplanning.sensitivities = false\n{setting}"
    )
    workspace.inspections(*good_rows(3)).compute()
    # The four components of Dalamaras, Table 5-1.
    total = 3 * (0.02 if setting else 0.0018 + 0.00229 + 0.00124 + 0.0017)
    for query in (
        "sum(rate_per_year) FROM station_failure_rates WHERE component = 'station' AND year = 2026",
        "sum(rate_per_year) FROM asset_risks",
        "failure_count FROM plan_years WHERE policy = 'run_to_failure' AND year = 2026",
    ):
        assert workspace.value(f"SELECT {query}") == approx(total)


def station_keys(stations, formers):
    """`formers` has pairs of an identifier and the one before it, and `stations` today's ones."""
    successors = {former: later for later, former in formers}

    def today(name):
        return today(successors[name]) if name in successors else name

    def rows(table, values):
        return table.from_rows(each | {"utility": "u"} for each in values).lazy()

    found = station_rows(
        rows(FleetStations, ({"station_id": x, "in_service": True} for x in stations)),
        rows(MasterRecords, ({"station_id": x, "former_id": y} for x, y in formers)),
        rows(
            StationNames,
            ({"spelling": x, "station_id": today(x)} for x in {*stations, *successors}),
        ),
    )
    return dict(found.select("station_id", "asset_key").collect().rows())


def test_a_stations_key_outlasts_its_renumberings_and_new_neighbours():
    first = station_keys(["M"], [])["M"]
    assert station_keys(["A", "N"], [("N", "M")])["N"] == first
    assert station_keys(["B"], [("N", "M"), ("B", "N")])["B"] == first


def test_no_identifier_gives_the_key_of_another_asset():
    keys = station_keys(["a", "a/building", "a%2Fbuilding"], [])
    assert len({*keys.values(), keys["a"] + "/building"}) == 4


def test_a_network_belongs_to_the_utility_that_it_names_or_that_has_all_its_stations():
    linked = {"named": ["a"], "own": ["a", None, "a"], "shared": ["a", "b"], "none": [None]}
    settings = dict.fromkeys(linked, '{"utility": null}') | {"named": '{"utility": "b"}'}
    tables = {
        Networks: Networks.from_rows({"network": x, "settings": y} for x, y in settings.items()),
        NetworkNodes: NetworkNodes.from_rows(
            {"network": name, "utility": each} for name in linked for each in linked[name]
        ),
    }
    owners = given_by(settle_owners, {x: rows.lazy() for x, rows in tables.items()})[AssetOwners]
    found = dict(owners.select("folder_name", "utility").collect().rows())
    assert found == {"named": "b", "own": "a", "shared": None, "none": None}


def test_a_new_kind_in_one_module_reaches_the_plan_the_risks_the_pages_and_the_exports(
    workspace, monkeypatch, browser, tmp_path
):
    run_only(monkeypatch, *GRAPH.steps, list_street_lights)
    workspace.write("gridlife.toml", "reference_year = 2026\nplanning.sensitivities = false")
    workspace.write(
        "planning/w.csv", "rule,action,year,asset_group,asset_id\nfix,renew,2030,lights,L2"
    )
    workspace.inspections(*good_rows(2)).run()
    of_lights = "WHERE asset_kind = 'street_light' ORDER BY ALL"
    assert workspace.rows(f"SELECT asset_id, risk_eur_per_year FROM asset_risks {of_lights}") == [
        ("L1", approx(0.46 * 400)),
        ("L2", approx(0.06 * 400)),
    ]
    work = workspace.rows(f"SELECT asset_key, year, action, driver FROM work_list {of_lights}")
    assert work == [("light/L1", 2026, "renew", "risk"), ("light/L2", 2030, "renew", "fixed")]
    with Explorer(browser, workspace.path / "explorer.html", "asset/lights/L1") as explorer:
        explorer.shows("Asset L1")
        story = explorer.page.locator(".story").inner_text()
    assert "street light" in story and "It is 46 years old" in story and "0.4600" in story
    workspace.cli("export", "--field", "--utility", "nord", "-o", str(tmp_path / "field.xlsx"))
    assert any(
        "L1" in row for row in openpyxl.load_workbook(tmp_path / "field.xlsx")["2026"].values
    )
    workspace.cli("export", "assets", "-o", str(tmp_path / "assets.parquet"))
    assert pl.read_parquet(tmp_path / "assets.parquet").filter(asset_group="lights").height == 2
