import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from tasks.rates.lifetimes.distributions import FAMILIES
from tasks.rates.lifetimes.fitting import fit
from tasks.rates.lifetimes.survival import kaplan_meier
from tests.networks import TYPES_HEADER, feeders, write_network
from tests.workspaces import SHARED


def sample(seed, count=400):
    random = np.random.default_rng(seed)
    life, end = 50 * random.weibull(2.5, count), random.uniform(10, 80, count)
    entry = np.maximum(end - 30, 0)
    is_seen = life > entry
    return entry[is_seen], np.minimum(life, end)[is_seen], (life < end)[is_seen]


def as_csv(entry, time, has_failed):
    return "time,event,entry\n" + "".join(
        f"{x},{y:d},{z}\n" for x, y, z in zip(time, has_failed.tolist(), entry, strict=True)
    )


def test_power_transformers_give_the_published_weibull(workspace, expected):
    name = "lifetimes/power_transformer.csv"
    workspace.write(name, (SHARED / "reference-workspace" / name).read_bytes())
    workspace.compute()
    fits = workspace.sql("FROM lifetime_models ORDER BY aic")
    weibull = next(row for row in fits if row["distribution"] == "weibull")
    for key, value in expected["power_transformer_weibull"].items():
        assert weibull[key] == approx(value, rel=1e-5)
    assert [row["is_chosen"] for row in fits] == [True, False, False]


@pytest.mark.parametrize("seed", range(2))
def test_fits_their_errors_and_the_counted_curve_equal_lifelines(seed):
    import lifelines

    entry, time, has_failed = sample(seed)
    peers = {"weibull": lifelines.WeibullFitter(), "log_logistic": lifelines.LogLogisticFitter()}
    for name, peer in peers.items():
        peer.fit(time, has_failed, entry=entry)
        ours = fit(FAMILIES[name], entry, time, has_failed)
        values = np.array([ours.distribution.scale, ours.distribution.shape])
        assert values == approx(peer.params_.to_numpy(), rel=1e-4)
        assert ours.log_likelihood == approx(peer.log_likelihood_, abs=1e-5)
        errors = values * np.sqrt(np.diag(ours.covariance))[::-1]
        assert errors == approx(peer.summary["se(coef)"].to_numpy(), rel=1e-3)
    ages = np.arange(15.0, 70)
    peer = lifelines.KaplanMeierFitter().fit(time, has_failed, entry=entry, timeline=ages)
    theirs = np.column_stack([peer.survival_function_, peer.confidence_interval_])
    assert approx(theirs, abs=1e-6) == kaplan_meier(entry, time, has_failed, ages).T


def test_gompertz_equals_a_plain_maximum_of_scipys_density():
    entry, time, has_failed = sample(3)

    def cost(logs):
        life = stats.gompertz(np.exp(logs[0]), scale=np.exp(logs[1]))
        seen = np.where(has_failed, life.logpdf(time), life.logsf(time))
        return (life.logsf(entry) - seen).sum()

    peer = optimize.minimize(cost, [-2, 3], method="Nelder-Mead", options={"xatol": 1e-7})
    ours = fit(FAMILIES["gompertz"], entry, time, has_failed)
    assert [ours.distribution.shape, ours.distribution.scale] == approx(np.exp(peer.x), rel=1e-5)
    assert ours.log_likelihood == approx(-peer.fun)


def test_impossible_rows_stop_the_run_and_a_group_without_failures_is_named(workspace):
    workspace.write("lifetimes/a.csv", "time,event,entry\n10,1,\n-2,1,\n5,0,9\n7,2,")
    error = workspace.error()
    assert 'a.csv, row 3, column "time": "-2" is before commissioning' in error
    assert 'row 4, column "time": "5" is before the entry' in error
    assert 'row 5, column "event"' in error
    workspace.write("lifetimes/a.csv", "time,event\n10,0\n12,0")
    workspace.write("lifetimes/b.csv", "time,event\n")
    workspace.compute(until="reliability")
    issues = workspace.rows("SELECT code, file, row_number FROM data_issues ORDER BY file")
    assert issues == [("no_failures", "lifetimes/a.csv", 2), ("no_rows", "lifetimes/b.csv", None)]
    assert workspace.value("SELECT count(*) FROM lifetime_models") == 0


def test_a_type_takes_its_hazard_from_a_fit_by_the_kilometre(workspace):
    workspace.write("lifetimes/poles.csv", as_csv(*sample(0)))
    network = feeders(1, 1, has_ties=False)
    network["branches"] = network["branches"].with_columns(length_km=3, year_built=1986)
    network["component_types"] = f"{TYPES_HEADER}\nline,0,0.01,5"
    life = {"group": "pole", "distribution": "weibull", "random_share": 0.5}
    network["settings"] |= {f"lives.line.{key}": value for key, value in life.items()}
    write_network(workspace, "n", network)
    assert 'row 3: lifetimes/ has no group "pole". Did you mean "poles"?' in workspace.error()
    workspace.edit("networks/n/network.toml", '"pole"', '"poles"')
    workspace.compute()
    [(shape, scale)] = workspace.rows(
        "SELECT shape, scale_years FROM lifetime_models WHERE distribution = 'weibull'"
    )
    wanted = 3 * (np.diff((np.arange(40, 52) / scale) ** shape) + 0.005)
    assert [x for (x,) in workspace.rows("SELECT saifi FROM reliability_forecasts")] == approx(
        wanted
    )


COUNTED = "SELECT age_years, survival FROM survival_curves WHERE distribution = 'kaplan_meier'"


def test_a_failure_at_the_age_of_entry_is_counted(workspace):
    rows = ["5,1,5", "5,1,5", "30,0,5", "12,1,0", "20,1,0", "30,0,0", "30,0,0", "30,0,0"]
    workspace.write("lifetimes/a.csv", "\n".join(["time,event,entry", *rows]))
    workspace.compute()
    survival = dict(workspace.rows(COUNTED))
    assert (survival[4], survival[5], survival[30]) == approx((1, 6 / 8, 4 / 8))


def test_a_lone_early_failure_does_not_end_the_counted_curve(workspace):
    rows = ["3,1,0", *(f"{age},1,15" for age in (20, 30, 40)), *["45,0,15"] * 7]
    workspace.write("lifetimes/a.csv", "\n".join(["time,event,entry", *rows]))
    assert (
        "too few assets under observation before age 15"
        in workspace.compute(until="reliability").summary()
    )
    survival = dict(workspace.rows(COUNTED))
    assert (min(survival), survival[15], survival[45]) == approx((15, 1, 7 / 10))


def test_a_few_failures_among_young_assets_cannot_choose_a_distribution(workspace):
    ages = np.linspace(1, 15, 3000).round(2)
    has_failed = np.isin(np.arange(3000), [300, 900, 1200, 1700, 2000, 2300, 2600])
    workspace.write("lifetimes/young.csv", as_csv(0 * ages, ages, has_failed))
    workspace.write("lifetimes/ample.csv", as_csv(*sample(0)))
    workspace.compute(until="reliability")
    [(message,)] = workspace.rows("SELECT message FROM data_issues WHERE code = 'undecided_model'")
    assert '"young"' in message and "cannot tell" in message
