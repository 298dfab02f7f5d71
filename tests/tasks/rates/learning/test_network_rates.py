"""A network's rates and outage times from its log, and computed against measured."""

import numpy as np
import pytest
from pytest import approx

YEARS, LINES = range(2006, 2026), [f"{feeder}{n}" for feeder in "ab" for n in range(5)]
SAIFI = "SELECT feeder, saifi FROM feeder_reliability WHERE method = 'analytic' ORDER BY feeder"
COMPARED = "FROM measured_against_computed WHERE measure = 'saifi' ORDER BY feeder"


def two_feeders(workspace):
    """Each has five lines of 2 km in a row, a breaker and 100 customers. A fault lasts 4 hours."""
    starts = ["bus" if x[1] == "0" else f"n{x[0]}{int(x[1]) - 1}" for x in LINES]
    files = {
        "nodes.csv": [
            "node_id,is_source,component_type",
            "bus,true,",
            *(f"n{x},false," for x in LINES),
        ],
        "branches.csv": [
            "branch_id,from_node,to_node,component_type,length_km",
            *(f"{x},{start},n{x},line,2" for x, start in zip(LINES, starts, strict=True)),
        ],
        "switches.csv": [
            "switch_id,branch_id,node_id,kind,is_open",
            "Qa,a0,bus,breaker,false",
            "Qb,b0,bus,breaker,false",
        ],
        "loads.csv": [
            "load_id,node_id,customers,mean_kw,feeder",
            "a,na4,100,90,A",
            "b,nb4,100,90,B",
        ],
        "component_types.csv": [
            "component_type,failure_rate_per_year,failure_rate_per_km_year,outage_h",
            "line,0,0.1,4",
        ],
        "network.toml": ["isolation_h = 1", "switching_h = 1"],
    }
    for name, lines in files.items():
        workspace.write(f"networks/n/{name}", "\n".join(lines))
    return workspace


def log(workspace, faults, column, keys=""):
    keys += "\ncustomers_served = 200\nobserved_from = 2006-01-01\nobserved_until = 2025-12-31"
    workspace.write("outages/nord/mapping.toml", f'files = "*.csv"\n{keys}')
    rows = (
        f"{year}-{1 + n % 12:02}-{1 + n % 28:02} 10:00,120,100,asset,{place}"
        for n, (year, place) in enumerate(faults)
    )
    header = f"started_at,duration_min,customers,cause,{column}"
    workspace.write("outages/nord/a.csv", "\n".join([header, *rows]))
    return workspace


def faults():
    """Feeder A has its assumed fault a year, and B has four."""
    random = np.random.default_rng(0)
    return [(year, f"{feeder}{random.integers(5)}") for year in YEARS for feeder in "abbbb"]


@pytest.mark.parametrize(
    ("column", "name"),
    [("branch_id", str), ("switch_id", lambda x: f"Q{x[0]}"), ("feeder", lambda x: x[0].upper())],
)
def test_faults_teach_rates_and_times_however_closely_they_are_placed(workspace, column, name):
    log(two_feeders(workspace), [(year, name(line)) for year, line in faults()], column).compute(
        until="reliability"
    )
    assert dict(workspace.rows(SAIFI)) == approx({"A": 1, "B": 4}, rel=0.06)
    assert workspace.rows(f"SELECT feeder, measured, computed, is_within {COMPARED}") == [
        ("A", approx(1, rel=1e-3), approx(1), True),
        ("B", approx(4, rel=1e-3), approx(1), False),
        (None, approx(2.5, rel=1e-3), approx(1), False),
    ]
    # Of 20 expected faults, the Poisson distribution allows 12 to 29.
    assert workspace.rows(f"SELECT chance_low, chance_high {COMPARED}")[0] == approx(
        (12 / 20, 29 / 20), abs=0.04
    )
    assert not workspace.issues("far_from_measured")
    hours = (100 * 2 + 5 * 4) / 105
    assert workspace.value("SELECT outage_h FROM learnt_outage_times") == approx(hours)
    assert workspace.value("SELECT caidi_min FROM reliability_indices") == approx(60 * hours)


def test_a_log_without_places_is_compared_but_teaches_nothing(workspace):
    log(two_feeders(workspace), [(year, "") for year, _ in faults()], "feeder").compute(
        until="reliability"
    )
    assert dict(workspace.rows(SAIFI)) == approx({"A": 1, "B": 1})
    assert workspace.rows(f"SELECT feeder, measured {COMPARED}") == [(None, approx(2.5, rel=1e-3))]
    assert workspace.issues("no_rates_learnt")


@pytest.mark.parametrize(("count", "is_doubted"), [(3, True), (50, False), (200, True)])
def test_a_saidi_that_the_log_contradicts_is_doubted_in_plain_sight(workspace, count, is_doubted):
    """Computed: 1 fault of 240 min a year. Measured: count × 120 min × half the customers / 20."""
    faults = [(YEARS[number % 20], "") for number in range(count)]
    said = log(two_feeders(workspace), faults, "feeder").publish(pages=True)
    words = f"computed as 240.0 min (SAIFI 1.00), but its log measures {3 * count:.1f} min"
    report = (workspace.path / "report.html").read_text(encoding="utf-8")
    assert (words in said, "The log contradicts" in report) == (is_doubted, is_doubted)


def test_faults_without_a_place_do_not_lower_the_rates(workspace):
    placed = [(year, line * (year % 2)) for year, line in faults()]
    rows = [*placed, (2020, "zz")]
    assert "50 of 101 faults name no" in log(two_feeders(workspace), rows, "branch_id").error()
    log(workspace, rows, "branch_id", 'unplaced = "other_assets"').compute(until="reliability")
    assert sum(dict(workspace.rows(SAIFI)).values()) == approx(2.5, rel=0.15)
    log(workspace, rows, "branch_id", 'unplaced = "like_the_rest"').compute(until="reliability")
    assert sum(dict(workspace.rows(SAIFI)).values()) == approx(5, rel=0.15)
    assert workspace.issues("unknown_asset") == [(102, "zz")]
    counts = "SELECT placed_count, level_only_count, unplaced_count FROM fault_placement"
    assert workspace.rows(counts) == [(50, 1, 50)]


def test_a_cables_faults_join_its_history_once_and_its_learnt_rate_is_priced(workspace):
    workspace.write("gridlife.toml", "reference_year = 2026\nplanning.sensitivities = false")
    segments = "\n".join(f"{x},1,paper,1970,2" for x in LINES)
    header = "branch_id,position,cable_type,year_built,length_km"
    two_feeders(workspace).write("networks/n/cable_segments.csv", f"{header}\n{segments}")
    workspace.write(
        "networks/n/cable_faults.csv", f"branch_id,year\n{faults()[0][1]},2006\nb1,1999"
    )
    log(workspace, faults(), "branch_id").compute()
    assert workspace.value("SELECT count(*) FROM network_cable_faults") == 101
    total = "SELECT sum(tripping_rate_per_year + delayed_rate_per_year) FROM"
    priced = workspace.value(f"{total} cable_risks")
    assert priced == approx(5, rel=0.04)
    assert priced == approx(workspace.value(f"{total} asset_failure_rates WHERE year = 2026"))
    assert priced == approx(workspace.value("SELECT sum(rate_per_year) FROM asset_risks"))


def test_feeders_that_the_network_lacks_are_named_and_teach_nothing(workspace):
    log(two_feeders(workspace), [(2020, "X"), (2021, "Y")], "feeder").compute(until="reliability")
    assert workspace.issues("unknown_asset") == [(2, "X"), (3, "Y")]
    assert workspace.issues("no_rates_learnt")
    assert dict(workspace.rows(SAIFI)) == approx({"A": 1, "B": 1})


def test_a_route_finds_the_branches_that_it_was_split_into(workspace):
    aliases = "\n".join(f"{x},route {x[0]}" for x in LINES)
    two_feeders(workspace).write("networks/n/branch_aliases.csv", f"branch_id,alias\n{aliases}")
    log(workspace, [(year, f"route {line[0]}") for year, line in faults()], "branch_id").compute(
        until="reliability"
    )
    assert dict(workspace.rows(SAIFI)) == approx({"A": 1, "B": 4}, rel=0.06)
    assert not workspace.issues("unknown_asset")


def test_relaying_a_line_as_the_same_type_keeps_the_learnt_level(workspace):
    keys = 'cable_share = 1.0\ncable_from = ["line"]\ncable_type = "line"'
    variant = f"switching_h = 1\n[variants.same]\n{keys}"
    two_feeders(workspace).edit("networks/n/network.toml", "switching_h = 1", variant)
    log(workspace, faults(), "branch_id").compute()
    saifi = dict(workspace.rows("SELECT variant, saifi FROM reliability_indices"))
    assert saifi["same"] == approx(saifi["base"], rel=0.05) and saifi["base"] > 2


def test_a_storm_is_found_and_widens_the_range_of_chance(workspace):
    widths = []
    for storm in ("", "".join(f"\n2010-01-20 10:{n:02},120,100,weather,b1" for n in range(40))):
        log(two_feeders(workspace), faults(), "branch_id")
        workspace.edit("outages/nord/a.csv", "branch_id", f"branch_id{storm}")
        workspace.compute()
        widths.append(workspace.rows(f"SELECT chance_high - chance_low {COMPARED}")[-1][0])
    assert workspace.rows("SELECT first_day, fault_count FROM storms") == [("2010-01-20", 40)]
    assert widths[1] > 1.5 * widths[0]
