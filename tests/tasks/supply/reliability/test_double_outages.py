import math

import numpy as np
import polars as pl
from pytest import approx

from tests.networks import feeders, write_network

OHM = complex(0.4, 0.3)


def network_with(**settings):
    """Two feeders of two lines: 0 and 1, 2 and 3. The last was connected in 2020."""
    network = feeders(2, 2, has_ties=False)
    network["nodes"] = network["nodes"].with_columns(voltage_kv=20)
    network["branches"] = network["branches"].with_columns(
        r_ohm=OHM.real,
        x_ohm=OHM.imag,
        rating_a=300,
        length_km=pl.Series([1, 2, 1, 3]),
        connected_year=pl.Series([None, None, None, 2020]),
    )
    given = {"per_year": 0.2, "first_year": 2010} | settings
    network["settings"] |= {f"double_outages.{key}": value for key, value in given.items()}
    return network


def amperes(lines):
    source = 20**2 / 250 * complex(0.1, 1) / abs(complex(0.1, 1))
    return 20_000 / math.sqrt(3) / abs(source + lines * OHM)


def test_effects_stress_and_double_outages_follow_the_equations(workspace):
    write_network(workspace, "n", network_with(calibration_year=2028, self_healing=0.1))
    workspace.compute()
    effects = workspace.sql("FROM fault_effects")
    found = {
        (x["stage_year"], x["fault_kind"], x["branch_id"], x["second_branch_id"]): x
        for x in effects
    }
    current = (amperes(1) + amperes(2)) / 2 / 300
    assert found[2020, "three_phase", "1", "0"]["current_pu"] == approx(current, rel=1e-4)
    assert found[2020, "two_phase", "1", "0"]["current_pu"] == approx(current * 0.866, rel=1e-3)
    assert found[2020, "earth", "1", "3"]["voltage_pu"] == approx(math.sqrt(3) - 1, abs=0.02)
    assert (2020, "three_phase", "1", "2") not in found and (2010, "earth", "1", "3") not in found

    weights, km = {2010: np.zeros((4, 4)), 2020: np.zeros((4, 4))}, np.array([1, 2, 1, 3])
    for (stage, kind, one, other), row in found.items():
        share = 0.6 if kind == "earth" else 0.2
        weights[stage][int(one), int(other)] += share * (
            0.1 * row["current_pu"] + row["voltage_pu"]
        )

    def pairs(year):
        stress = sum(
            0.01 * km @ weights[2010 if past < 2020 else 2020] * 0.9 ** (year - past)
            for past in range(2010, year + 1)
        )
        return weights[2020] * stress * np.outer(km, km) * (1 - np.eye(4))

    factor = 0.2 / pairs(2028).sum()
    rows = workspace.rows("SELECT year, double_outages_per_year FROM renewal_forecasts")
    assert dict(rows) == approx({year: factor * pairs(year).sum() for year in range(2026, 2037)})
    assert dict(rows)[2028] == approx(0.2)
    for one, other, rate, mwh in workspace.rows("SELECT * EXCLUDE network FROM double_outages"):
        assert rate == approx(factor * pairs(2026)[int(one), int(other)])
        if (one, other) == ("0", "2"):
            assert mwh == approx(rate * 0.1 * 5)
        if (one, other) == ("0", "1"):
            assert mwh == approx(0)
    assert workspace.value(
        "SELECT max(abs(r.saidi_min - double_saidi_min - f.saidi_min)) FROM renewal_forecasts r "
        "JOIN reliability_forecasts f USING (year)"
    ) == approx(0, abs=1e-9)


def test_a_line_that_hardly_fails_starts_no_double_outages(workspace):
    for name in ("rate", "length"):
        network = network_with(first_by=name, per_year=0.5)
        network["component_types"] += "\nnew,0,1e-9,5"
        types = pl.Series(["line", "line", "new", "new"])
        write_network(
            workspace,
            name,
            network | {"branches": network["branches"].with_columns(component_type=types)},
        )
    workspace.compute(until="reliability")
    started = dict(
        workspace.rows(
            "SELECT network, sum(rate_per_year) FROM double_outages WHERE branch_id >= '2' GROUP "
            "BY 1"
        )
    )
    assert started["rate"] < 1e-6 and started["length"] > 0.1
    assert workspace.value("SELECT count(*) FROM data_issues WHERE code = 'too_many_doubles'") == 2


def test_the_forecast_without_renewal_is_the_ordinary_one(demo):
    rows = demo.rows(
        "SELECT r.ens_mwh - double_ens_mwh, f.ens_mwh FROM renewal_forecasts r "
        "JOIN reliability_forecasts f USING (network, year) "
        "WHERE variant = 'base' AND renewal_age_years IS NULL"
    )
    ours, ordinary = zip(*rows, strict=True)
    assert len(rows) == 11 and ours == approx(ordinary)


def test_missing_data_and_thresholds_that_leave_no_stress_are_named(workspace):
    network = network_with()
    network["branches"] = network["branches"].with_columns(
        rating_a=pl.Series([300, None, 1e3, 1e3], strict=False)
    )
    write_network(workspace, "n", network)
    assert 'branches.csv, row 3, column "rating_a": is blank' in workspace.error()
    write_network(workspace, "n", network_with(least_current=1000, least_voltage=1))
    assert "network.toml: no line's faults strain another" in workspace.error()


def test_renewal_in_the_town_takes_its_stress_away(demo):
    rows = demo.rows(
        "SELECT double_outages_per_year, ens_mwh FROM renewal_forecasts WHERE year = 2026 "
        "ORDER BY renewal_age_years DESC NULLS FIRST"
    )
    assert rows[0][0] == approx(0.2) and (np.diff(rows, axis=0) < 0).all()
