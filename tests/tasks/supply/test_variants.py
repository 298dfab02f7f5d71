"""Variants of the ring in tests/tasks/supply/reliability/cases, whose SAIDI is 9.6 min."""

from pathlib import Path

import pytest
from pytest import approx

CASE = Path(__file__).parent / "reliability" / "cases" / "independent" / "input"
TYPES = """\
component_type,failure_rate_per_year,failure_rate_per_km_year,outage_h,upkeep_eur_per_km_year
line,0,0.1,10,4800
cable,0,0.01,30,1800"""
# 40 years at 7 %, from an annuity table.
ANNUITY = 0.0750091
VARIANTS = """
combine = [["cable_b", "remote"], ["longer"]]
[costs.quality]
reference_min = 10
eur_per_customer_min = 100
revenue_cap_eur = 1_000_000
[variants]
cable_b = { cable = "b", cable_type = "cable" }
cable_third = { cable_share = 0.34, cable_from = "line", cable_type = "cable" }
remote = { remote_nodes = ["S", "A", "B"] }
longer = { maintenance_interval = 1.2 }
no_b = { remove_branches = "b", close_switches = "tie at B", investment_eur = 1000 }
no_tie = { remove_branches = "tie", cost_eur_per_year = -50 }
"""


def ring(workspace, variants):
    for path in CASE.iterdir():
        workspace.write(
            f"networks/n/{path.name}", path.read_text() + variants * (path.name == "network.toml")
        )
    workspace.write("networks/n/component_types.csv", TYPES)
    return workspace


def test_each_variant_and_combination_is_priced_as_worked_by_hand(workspace):
    ring(workspace, VARIANTS).publish("variant_comparisons")
    rows = {row["variant"]: row for row in workspace.sql("FROM variant_comparisons")}
    # Line a costs 3.6 min and b 6. Eq. 10.1 makes a fifth longer an interval a tenth more faults.
    cable_b, remote = 300_000 * ANNUITY - 6000, 3 * (25_000 * ANNUITY + 3000)
    assert {name: (row["saidi_min"], row["annual_cost_eur"]) for name, row in rows.items()} == {
        "base": approx((9.6, 0)),
        "cable_b": approx((4.2, cable_b), rel=1e-5),
        "cable_third": approx((6.36, cable_b / 2), rel=1e-5),
        "remote": approx((0.54, remote), rel=1e-5),
        "longer": approx((10.56, -2400)),
        "no_b": approx((6, 1000 * ANNUITY - 9600), rel=1e-5),
        "no_tie": approx((43.2, -50)),
        "cable_b+longer": approx((4.62, cable_b - 1400), rel=1e-5),
        "remote+longer": approx((0.594, remote - 2400), rel=1e-5),
    }
    assert rows["cable_b"]["eur_per_saidi_min"] == approx(cable_b / 5.4, rel=1e-5)
    # 100 customers at 100 € a minute, within 4 % of the cap.
    assert [rows[x]["quality_eur"] for x in ("base", "longer", "remote", "no_tie")] == approx(
        [4000, -5600, 40_000, -40_000]
    )
    assert rows["longer"]["net_gain_eur"] == approx(2400 - 9600)
    assert {name for name, row in rows.items() if row["is_efficient"]} == {
        "no_b",
        "remote+longer",
        "remote",
    }
    assert rows["remote"]["marginal_eur_per_saidi_min"] == approx(2400 / 0.054)

    workspace.edit("networks/n/network.toml", "1.2", "1.3")
    workspace.publish("variant_comparisons")
    assert (
        workspace.value("SELECT ran_count FROM step_runs WHERE step = 'compute_reliability'") == 3
    )


def test_planned_outages_count_half_in_the_quality_element(workspace):
    ring(workspace, "[costs.quality]\nreference_min = 100\n[variants.x]")
    workspace.write("networks/n/component_types.csv", TYPES + "\nstation,0,,1,")
    workspace.edit(
        "networks/n/component_types.csv",
        "km_year\nline",
        "km_year,maintenance_per_year,maintenance_h\nline",
    )
    workspace.edit("networks/n/component_types.csv", "station,0,,1,", "station,0,,1,,1,2")
    workspace.edit("networks/n/nodes.csv", "D,false,", "D,false,station")
    workspace.edit(
        "networks/n/network.toml", "isolation_h", "overlapping_outages = false\nisolation_h"
    )
    workspace.compute()
    assert workspace.value("SELECT max(quality_eur) FROM variant_comparisons") == approx(
        (100 - 9.6 - 48 / 2) * 100 * 0.18
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[variants.x]\ncable = "bb"', 'row 3: variant "x": cable names "bb"'),
        ('[variants.x]\ncable = "tie"', "has no length"),
        ("[variants.x]\ncable_share = 0.5", 'cable_from names "fnn_20kv_overhead_line"'),
        ('[variants.x]\nremove_branches = "a"', 'no source reaches "A" (2 loads in all)'),
        ('[variants.x]\nremote_nodes = "A"', "would shorten no outage"),
        ("[variants.x]\ncrews.on_call = 2", "none are simulated"),
        ("[variants.x]\ncrews.on_cal = 2", 'Did you mean "on_call"?'),
        ("[variants.x]\nmaintenance_intervall = 2", 'Did you mean "maintenance_interval"?'),
        ("[variants.base]", "cannot name a variant"),
        ('combine = [["x"], ["y"]]\n[variants.x]', 'combine names "y"'),
        (
            'combine = [["x"], ["y"]]\n[variants]\nx.cable_type = "a"\ny.cable_type = "b"',
            "both set cable_type",
        ),
    ],
)
def test_a_faulty_variant_is_named(workspace, text, message):
    assert message in ring(workspace, text).error("check")
