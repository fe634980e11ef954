"""The intervals, by seeded simulation and against SciPy; the exact sums, against fractions."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from pipeline.analysis import intervals
from pipeline.analysis.exact_sums import power_sums, shape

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


@pytest.mark.parametrize("exponents", [(0, 1), (-20, 20), (-320, 300), (200, 300), (-300, -200)])
def test_sums_are_exact_at_any_magnitude(exponents):
    rng = np.random.default_rng(0)
    values = rng.normal(size=200) * 10.0 ** rng.integers(*exponents, 200)
    found = shape(np.array([150, 50]), power_sums(values, np.array([0, 150]), 3))
    for (mean, deviation, skewness), own in zip(np.transpose(found), np.split(values, [150]), strict=True):
        unit = np.abs(own).max()
        assert mean == float(sum(map(Fraction, own)) / len(own))
        assert (deviation / unit, skewness) == pytest.approx((np.std(own / unit), stats.skew(own / unit)))
