"""Weak points, feeders, ageing and the forecast."""

import pytest
from pytest import approx

from tests.networks import TYPES_HEADER, feeders, write_network
from tests.workspaces import good_rows

ANALYTIC = "variant = 'base' AND method = 'analytic'"


@pytest.mark.parametrize("table", ["weak_points", "failure_mode_shares"])
def test_the_shares_sum_to_what_the_loads_suffer(demo, table):
    sums = (
        "sum(saifi), sum(saidi_min), sum(ens_mwh), sum(saifi_share), "
        "sum(saidi_share), sum(ens_share)"
    )
    of_loads = demo.rows(
        "SELECT sum(customers * interruptions_per_year) / sum(customers), "
        "60 * sum(customers * unavailability_h) / sum(customers), sum(ens_mwh) "
        "FROM load_reliability JOIN network_loads USING (network, load_id) WHERE "
        f"{ANALYTIC} GROUP BY network ORDER BY network"
    )
    found = demo.rows(
        f"SELECT {sums} FROM {table} WHERE variant = 'base' GROUP BY network ORDER BY network"
    )
    assert found == [approx((*row, 1, 1, 1)) for row in of_loads]
    indices = (
        "SELECT saifi, saidi_min, ens_mwh FROM reliability_indices WHERE "
        f"{ANALYTIC} ORDER BY network"
    )
    assert demo.rows(indices) == list(map(approx, of_loads))


def test_the_feeders_of_rbts_bus_2_by_hand(demo):
    rows = demo.rows(
        "SELECT feeder, customers, saifi, saidi_min FROM feeder_reliability WHERE "
        f"network = 'rbts_bus2' AND {ANALYTIC} ORDER BY 1"
    )
    assert [row[:2] for row in rows] == [
        ("to F1.1", 652),
        ("to F2.1", 2),
        ("to F3.1", 632),
        ("to F4.1", 622),
    ]
    # Feeder 2 has lines of 0.75 and 0.6 km, and two laterals of 0.8 km.
    hours = [0.065 * (5 * own + other + 5 * 0.8) for own, other in ((0.75, 0.6), (0.6, 0.75))]
    assert rows[1][2:] == approx((0.065 * 2.15, 30 * sum(hours)))


def test_the_towns_feeders_start_behind_its_transformers(demo):
    assert (
        demo.value("SELECT count(DISTINCT feeder) FROM network_loads WHERE network = 'town'") == 40
    )


def test_a_tied_asset_fails_as_often_as_its_station_in_each_forecast_year(demo):
    rows = demo.rows(
        """SELECT a.tripping_rate_per_year, s.rate_per_year FROM asset_failure_rates a
        JOIN network_nodes n ON (n.network, n.node_id) = (a.network, a.asset_id)
        JOIN station_failure_rates s ON (s.utility, s.station_id, s.component, s.year)
            = (n.utility, n.station_id, n.station_component, a.year)"""
    )
    assert len(rows) == 3 * 808
    assert [ours for ours, _ in rows] == approx([theirs for _, theirs in rows])
    used = demo.rows(
        "SELECT tripping_rate_per_year, sum(faults_per_year) FROM "
        "asset_failure_rates JOIN weak_points "
        "USING (network, asset_kind, asset_id) WHERE year = 2026 AND variant = 'base' "
        "AND asset_id LIKE '% LV' GROUP BY asset_id, 1"
    )
    assert [rate for _, rate in used] == approx([rate for rate, _ in used])
    assert len({rate for rate, _ in used}) > 100


def test_an_asset_follows_the_fleets_curve_by_age(demo):
    [(factor, built)] = demo.rows(
        "SELECT age_factor, year_built FROM asset_failure_rates JOIN network_switches ON "
        "switch_id = asset_id WHERE year = 2030 LIMIT 1"
    )
    rates = demo.rows(
        "SELECT rate_per_year FROM failure_rates WHERE component = 'switchgear' AND "
        "group_by = 'all' AND model = 'wupper' ORDER BY age_years"
    )
    assert factor == approx(rates[2030 - built][0] / 0.00229)


def aged_line(workspace, types=f"{TYPES_HEADER}\nline,0.1,,5", **columns):
    network = feeders(1, 1)
    network["branches"] = network["branches"].to_dicts()
    network["branches"][0] |= columns
    network["component_types"] = types
    write_network(workspace, "n", network)
    return workspace


def test_the_forecast_follows_the_users_curve_and_the_load(workspace):
    aged_line(workspace, year_built=2000).edit(
        "networks/n/network.toml", "isolation_h", "load_growth_per_year = 0.02\nisolation_h"
    )
    workspace.write(
        "networks/n/rates_by_age.csv", "component_type,age_years,rate_factor\nline,30,3\nline,20,1"
    )
    workspace.compute()
    rates = [0.1 * min(1 + (age - 20) / 5, 3) for age in range(26, 37)]
    assert workspace.rows(
        "SELECT year, saifi, ens_mwh FROM reliability_forecasts ORDER BY year"
    ) == [
        approx((2026 + ahead, rate, rate * 5 * 0.05 * 1.02**ahead))
        for ahead, rate in enumerate(rates)
    ]
    assert workspace.value("SELECT saifi FROM reliability_indices") == approx(0.22)


def test_the_bathtub_needs_no_inspections(workspace):
    aged_line(workspace, f"{TYPES_HEADER},ageing\nline,0.1,,5,bathtub", year_built=2010).compute()
    assert workspace.value("SELECT saifi FROM reliability_indices") == approx(0.075)


def test_a_station_without_a_forecast_keeps_its_types_rate_and_says_so(workspace):
    aged_line(workspace.inspections(*good_rows(2)), utility="nord", station_id="S1")
    workspace.register("S0,1990", "S1,1990,gone").compute(until="reliability")
    issues = workspace.rows(
        "SELECT row_number, value FROM data_issues WHERE message LIKE '%type''s rate.'"
    )
    assert issues == [(2, "S1")]
    assert workspace.value("SELECT saifi FROM reliability_indices") == approx(0.1)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (
            {"utility": "nord", "station_id": "S11"},
            'row 2, column "station_id": this utility has no inspection of "S11"',
        ),
        ({"utility": "north", "station_id": "S1"}, 'Did you mean "nord"?'),
        ({"station_id": "S1"}, 'column "utility": is blank'),
        (
            {"utility": "nord", "station_id": "S1", "station_component": "trafo"},
            "is not one of station, ",
        ),
    ],
)
def test_a_tie_to_nothing_is_named(workspace, columns, message):
    assert message in aged_line(workspace.inspections(*good_rows(2)), **columns).error("check")


def test_maintenance_that_interrupts_is_shown_apart(workspace):
    aged_line(
        workspace, f"{TYPES_HEADER},maintenance_per_year,maintenance_h\nline,0.1,,5,0.5,3"
    ).compute()
    assert workspace.rows("SELECT saidi_min, planned_saidi_min FROM reliability_indices") == [
        approx((30, 90))
    ]
