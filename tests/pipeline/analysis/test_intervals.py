"""The intervals, by seeded simulation and against SciPy; the exact sums, against fractions."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from pipeline.analysis.accumulate.exact_sums import power_sums, sample_moments
from pipeline.analysis.estimate import intervals
from pipeline.analysis.measures import Scale

SAMPLES = 2000


def of_share(values):
    with np.errstate(all="ignore"):
        return intervals.of_share(np.full(len(values), values.shape[1]), values.mean(axis=1), values.std(axis=1))


def of_mean(values):
    n = np.full(len(values), values.shape[1])
    return intervals.of_mean(n, values.mean(axis=1), values.std(axis=1), stats.skew(values, axis=1))


def covered(ends, truth):
    return np.mean((ends[0] <= truth) & (truth <= ends[1]))


def test_shares_of_whole_graphs_get_wilsons_interval_but_for_the_fewest_events():
    counts = np.arange(101)
    low, high = of_share(1.0 * (np.arange(100) < counts[:, None]))
    wilson = np.array([stats.binomtest(k, 100).proportion_ci(method="wilson").low for k in counts])
    wilson[1:4] = stats.chi2.ppf(0.05, [2, 4, 6]) / 200
    assert low == pytest.approx(wilson)
    assert high == pytest.approx(1 - low[::-1])


@pytest.mark.parametrize("n", [10, 40, 200, 5000])
def test_shares_of_whole_graphs_are_covered_at_any_rate(n):
    share, rates = np.arange(n + 1) / n, np.geomspace(0.01 / n, 0.5, 300)[:, None]
    with np.errstate(all="ignore"):
        low, high = intervals.of_share(np.full(n + 1, n), share, np.sqrt(share * (1 - share)))
    coverage = (stats.binom.pmf(np.arange(n + 1), n, rates) * ((low <= rates) & (rates <= high))).sum(axis=1)
    assert coverage.min() >= 0.91
    assert coverage.mean() >= 0.95


@pytest.mark.parametrize("n", [10, 200, 1000])
@pytest.mark.parametrize("prone", [0.001, 0.01, 0.1, 1])
@pytest.mark.parametrize("chance", [(1, 30), (1.2, 1.8), (9, 1)], ids=["few rows", "some rows", "most rows"])
def test_shares_are_covered_when_events_cluster_in_few_graphs(n, prone, chance):
    """A share ``prone`` of the graphs shows the event, on each of 60 rows with a chance of the graph's own."""
    rng, values = np.random.default_rng(0), np.zeros((SAMPLES // (1 + n // 500), n))
    showing = rng.random(values.shape) < prone
    values[showing] = rng.binomial(60, rng.beta(*chance, showing.sum())) / 60
    assert covered(of_share(values), prone * chance[0] / sum(chance)) >= 0.93


def test_never_does_not_look_commoner_than_sometimes():
    rng, n = np.random.default_rng(0), 200
    values = rng.integers(1, 61, (SAMPLES, n)) / 60 * (rng.random((SAMPLES, n)) < rng.random((SAMPLES, 1)) / 20)
    more = values.copy()
    more[:, 0] = 1
    never, (low, high) = of_share(np.zeros((1, n)))[1], of_share(values)
    assert (of_share(more)[1] >= high).all()
    assert ((high > never) == values.any(axis=1)).all()
    assert ((low > 0) == values.any(axis=1)).all()


@pytest.mark.parametrize(("n", "least"), [(3, 0.87), (10, 0.9), (100, 0.93), (1000, 0.94)])
def test_means_are_covered(n, least):
    rng, size = np.random.default_rng(0), (SAMPLES, n)
    for values in rng.normal(2, 1, size), rng.gamma(2, 1, size):
        assert least <= covered(of_mean(values), 2) <= 0.97


def test_many_graphs_give_the_intervals_of_a_bootstrap():
    rng = np.random.default_rng(0)
    for values, interval in (
        (rng.beta(1, 2, 1000), of_share),
        (rng.beta(140, 60, 100), of_share),
        (rng.lognormal(size=300), of_mean),
    ):
        wanted = stats.bootstrap([values], np.mean, n_resamples=5000, method="percentile", rng=rng).confidence_interval
        assert np.ravel(interval(values[None])) == pytest.approx(wanted, abs=0.04 * (wanted.high - wanted.low))


def interval(values, scale, reach, alpha=0.05):
    count, deviation = len(values), values.std(axis=1)
    skewness = ((values - values.mean(axis=1, keepdims=True)) ** 3).mean(axis=1) / np.where(deviation, deviation**3, 1)
    moments = np.full(count, values.shape[1]), values.mean(axis=1), deviation, skewness
    sample = intervals.Sample(*moments, values.min(axis=1), values.max(axis=1), np.full(count, reach))
    return intervals.interval(sample, scale, alpha)


@pytest.mark.parametrize("n", [10, 200, 5000])
def test_a_sample_without_events_gets_the_binomial_limit_times_the_reach(n):
    low, high = interval(np.zeros((1, n)), Scale(0, np.inf), 0.05)
    assert (low[0], high[0]) == pytest.approx((0, 0.05 * (1 - 0.025 ** (1 / n))), rel=0.02)


def test_the_ends_are_gaffkes_bounds_where_the_range_is_known():
    rng = np.random.default_rng(0)
    values = np.append(np.full(97, 0.5), [0.75, 1, 0.25])
    weights = rng.dirichlet(np.ones(101), 40_000)
    wanted = np.quantile(weights @ np.append(values, 0), 0.025), np.quantile(weights @ np.append(values, 1), 0.975)
    assert np.ravel(interval(values[None], Scale(0, 1, True), 1)) == pytest.approx(wanted, abs=0.001)


@pytest.mark.parametrize("n", [100, 1000])
@pytest.mark.parametrize(
    ("draw", "truth", "scale", "reach"),
    [
        (lambda rng, size: rng.random(size) / 20 * (rng.random(size) < 0.002), 0.002 / 40, Scale(0, np.inf), 0.05),
        (lambda rng, size: rng.normal(-0.2, 0.2, size) * (rng.random(size) < 0.01), -0.002, Scale(-np.inf, np.inf), 1),
        (lambda rng, size: 0.5 + 0.5 * (rng.random(size) < 0.003), 0.5015, Scale(0, 1, True), 1),
        (lambda rng, size: rng.lognormal(0, 2, size), np.exp(2), Scale(0, np.inf), 0),
    ],
    ids=["rare losses", "rare gains", "a share that is nearly always a half", "lognormal"],
)
def test_rare_and_skewed_values_are_covered(n, draw, truth, scale, reach):
    assert covered(interval(draw(np.random.default_rng(0), (SAMPLES, n)), scale, reach), truth) >= 0.92


@pytest.mark.parametrize(("n", "most"), [(30, 1.5), (200, 1.2), (1000, 1.07)])
def test_ordinary_values_pay_little_for_that(n, most):
    values = np.random.default_rng(0).gamma(4, 0.05, (200, n))
    (low, high), (classical_low, classical_high) = interval(values, Scale(0, np.inf), 1), of_mean(values)
    assert 1 <= np.median((high - low) / (classical_high - classical_low)) <= most


@pytest.mark.parametrize(("n", "least"), [(10, 0.995), (30, 0.997), (300, 0.997)])
def test_intervals_nearly_keep_a_level_that_is_corrected_for_many_claims(n, least):
    values = np.random.default_rng(0).gamma(2, 1, (10 * SAMPLES, n))
    assert covered(interval(values, Scale(0, np.inf), 1, alpha=0.002), 2) >= least


@pytest.mark.parametrize("exponents", [(0, 1), (-20, 20), (-320, 300), (200, 300), (-300, -200)])
def test_sums_are_exact_at_any_magnitude(exponents):
    rng = np.random.default_rng(0)
    values = rng.normal(size=200) * 10.0 ** rng.integers(*exponents, 200)
    found = sample_moments(np.array([150, 50]), power_sums(values, np.array([0, 150])))
    for (mean, deviation, skewness), own in zip(np.transpose(found), np.split(values, [150]), strict=True):
        unit = np.abs(own).max()
        assert mean == float(sum(map(Fraction, own)) / len(own))
        assert (deviation / unit, skewness) == pytest.approx((np.std(own / unit), stats.skew(own / unit)))
