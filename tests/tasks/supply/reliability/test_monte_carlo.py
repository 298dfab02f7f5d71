import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tasks.demo.rbts import rbts_files
from tasks.supply.reliability.analytic.expected import expect
from tasks.supply.reliability.simulation.sampling import sample_years
from tests.networks import feeders, model_of, quick_model, tables_as_files, write_network
from tests.tasks.supply.reliability.slow_reliability import random_network


def deviations(model, years, seed=1):
    """Of the four simulated effects from the analytic ones, in standard errors."""
    by_year, by_load = sample_years(model.outages, model.incidents, None, seed, range(years))
    customers, _, kw = model.network.load_weights
    sums = [customers @ by_load[:, 0], customers @ by_load[:, 1], kw @ by_load[:, 2]]
    assert by_year.sum(axis=0)[[0, 1, 3]] == approx(sums)
    errors = by_year.std(axis=0) / math.sqrt(years) + 1e-12
    return (by_year.mean(axis=0) - expect(model.outages, model.incidents).by_year[0]) / errors


@pytest.mark.parametrize("repair_time", ["exponential", "lognormal", "weibull", "fixed"])
def test_rbts_bus_2_agrees_with_the_analytic_result(repair_time):
    files = rbts_files()
    files["network.toml"] += f'monte_carlo.repair_time = "{repair_time}"'
    assert abs(deviations(model_of(files), 1_000_000)).max() < 4


@pytest.mark.parametrize("has_overlaps", [False, True])
def test_random_networks_with_every_mode_agree_too(has_overlaps):
    found = []
    for seed in range(60):
        network, chance = random_network(seed, is_rich=True), random.Random(seed)
        network["settings"]["overlapping_outages"] = has_overlaps
        for row in network["component_types"]:
            row["protection_failure_probability"] = chance.choice([0, 0.1])
            row["protection_failure_outage_h"] = chance.choice([0, 1.5])
            row["unwanted_trip_probability"] = chance.choice([0, 0.05])
            row["unwanted_trips_per_year"] = chance.choice([0, 0.02])
            row["maintenance_per_year"], row["maintenance_h"] = chance.choice([0, 0.3]), 4
        found.append(deviations(quick_model(network), 10_000, seed))
    assert abs(np.array(found)).max() < 4
    assert abs(np.mean(found, axis=0)).max() < 4 / math.sqrt(len(found))
    assert np.std(found) == approx(1, abs=0.3)


def one_line(**settings):
    """One fault a year, and 3 h of its 5 are repair."""
    network = feeders(1, 1)
    network["component_types"] = network["component_types"].replace("0.01", "1")
    network["settings"] |= {f"monte_carlo.{key}": value for key, value in settings.items()}
    return network


@pytest.mark.parametrize(
    ("name", "distribution"),
    [
        ("exponential", stats.expon()),
        ("lognormal", stats.lognorm(math.sqrt(math.log(1.25)), scale=1 / math.sqrt(1.25))),
        # The shape whose standard deviation is half its mean.
        ("weibull", stats.weibull_min(2.101349, scale=1 / math.gamma(1 + 1 / 2.101349))),
    ],
)
def test_repairs_follow_the_chosen_distribution(name, distribution):
    model = model_of(tables_as_files(one_line(repair_time=name)))
    by_year, _ = sample_years(model.outages, model.incidents, None, 0, range(100_000))
    hours = by_year[by_year[:, 0] == 10, 1] / 10
    assert stats.kstest((hours - 2) / 3, distribution.cdf).pvalue > 0.001


def test_spreads_and_chances_are_those_of_a_poisson_count(workspace):
    settings = {
        "years": 40_000,
        "repair_time": "fixed",
        "limits.saifi": [2, 0],
        "limits.saidi_min": 450,
    }
    write_network(workspace, "one", one_line(**settings))
    workspace.compute()
    [spread] = workspace.sql("FROM reliability_spreads WHERE measure = 'saifi'")
    assert spread["standard_deviation"] == approx(1, abs=0.02)
    assert [spread[f"p{x}"] for x in (5, 50, 90, 95, 99)] == [0, 1, 2, 3, 4]
    chances = workspace.rows(
        "SELECT chance_low, chance_high FROM limit_chances ORDER BY measure, limit_value"
    )
    for (low, high), count in zip(chances, (1, 0, 2), strict=True):
        assert (low + high) / 2 == approx(stats.poisson.sf(count, 1), abs=high - low)
        assert high - low < 0.01
    [row] = workspace.sql(
        "FROM reliability_indices JOIN load_reliability USING (method) WHERE method = 'monte_carlo'"
    )
    assert [row["saifi_error"], row["interruptions_error"]] == approx([1 / 200] * 2, rel=0.03)
    assert [row["saidi_error_min"] / 60, row["unavailability_error_h"]] == approx(
        [5 / 200] * 2, rel=0.03
    )
    assert (row["caidi_min"], row["caidi_error_min"]) == approx((300, 0), abs=1e-6)


def test_a_year_is_the_same_in_any_batch_and_differs_by_seed():
    model = model_of(rbts_files())

    def years(seed, *numbers):
        return sample_years(model.outages, model.incidents, None, seed, range(*numbers))[0]

    assert (years(0, 1000)[700:] == years(0, 700, 1000)).all()
    assert abs(np.corrcoef(years(0, 20_000)[:, 1], years(1, 20_000)[:, 1])[0, 1]) < 0.03
    counts = years(0, 200_000)[:, 0]
    assert abs(np.corrcoef(counts[1:], counts[:-1])[0, 1]) < 0.01
