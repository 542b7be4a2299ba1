"""The hierarchy against brute-force integration that uses no conjugacy and no adaptive grid."""

import numpy as np
import pytest
from scipy import optimize, stats

from engine.estimation.hierarchy import LIKENESS, LIKENESS_PRIOR
from engine.estimation.posterior import FailureRates, RepairTimes

STEP = 0.04
LOG_X = np.arange(-50, 9, STEP)
X = np.exp(LOG_X)

CASES = {
    "no data": ([0, 0], [0, 0], 1),
    "quiet": ([0, 0, 0], [0.5, 2, 0.1], 1),
    "one bad actor": ([9, 0, 1, 0], [1, 1, 1, 1], 1),
    "alike": ([20, 22, 19, 1], [5, 5, 5, 0.2], 2),
    "far above the model": ([10, 6], [0.04, 0.04], 1),
    "far below the model": ([1, 0, 2], [80, 60, 90], 1),
    "weak prior": ([2, 0, 5], [1, 1, 2], 0.3),
    "strong prior": ([9, 0, 1], [1, 1, 1], 4),
}


def brute_force(counts, expected, weight, extra):
    """Each member's posterior mass in the cells of X; the first cell also holds all below it."""
    likelihood = np.exp(np.outer(LOG_X, counts) - np.outer(X, expected))
    multiplier = X[(LOG_X > -16) & (LOG_X < 7)][::2]
    of_multiplier = stats.gamma.pdf(multiplier, weight + extra, scale=1 / weight) * multiplier
    mass = np.zeros_like(likelihood)
    for likeness, chance in zip(max(weight, 1) * LIKENESS, LIKENESS_PRIOR, strict=True):
        prior = stats.gamma(likeness + extra, scale=multiplier[:, None] / likeness)
        cells = prior.pdf(X) * X * STEP
        cells[:, :1] = prior.cdf(np.exp(LOG_X[0] + STEP / 2))
        fit = np.maximum(cells @ likelihood, 1e-300)
        joint = chance * of_multiplier * fit.prod(axis=1)
        mass += likelihood * (cells.T @ (joint[:, None] / fit))
    return mass / mass.sum(axis=0)


def chance_below(mass, values):
    return [
        np.interp(np.log(v), LOG_X + STEP / 2, own.cumsum()) for v, own in zip(values, mass.T, strict=True)
    ]


@pytest.mark.parametrize("case", CASES)
def test_failure_rates(case):
    counts, expected, weight = (np.array(values, float) for values in CASES[case])
    prior = np.linspace(0.5, 2, len(counts))
    posterior = FailureRates(prior, ["t"] * len(counts), counts, expected / prior, float(weight))
    mean, low, high = posterior.summary() / prior
    mass = brute_force(counts, expected, weight, extra=0)
    assert mean == pytest.approx(X @ mass, rel=1e-3)
    assert chance_below(mass, low) == pytest.approx([0.05] * len(counts), abs=0.004)
    assert chance_below(mass, high) == pytest.approx([0.95] * len(counts), abs=0.004)
    forecast = posterior.log_probability(np.full(len(counts), 2.0), 0.1 / prior)
    assert forecast == pytest.approx(np.log(stats.poisson.pmf(2, 0.1 * X) @ mass), abs=0.01)


@pytest.mark.parametrize("case", CASES)
def test_repair_times(case):
    counts, expected, weight = (np.array(values, float) for values in CASES[case])
    prior = np.linspace(4, 9, len(counts))
    posterior = RepairTimes(prior, ["t"] * len(counts), counts, expected * prior, float(weight))
    mean, low, high = posterior.summary() / prior
    mass = brute_force(counts, expected, weight, extra=1)
    assert mean == pytest.approx((1 / X[1:]) @ mass[1:], rel=2e-3)
    assert chance_below(mass, 1 / high) == pytest.approx([0.05] * len(counts), abs=0.004)
    assert chance_below(mass, 1 / low) == pytest.approx([0.95] * len(counts), abs=0.004)


def fleet(failures, types=None):
    ones = np.ones(len(failures))
    return FailureRates(ones, types or ["t"] * len(ones), np.array(failures, float), ones, 1.0).summary()


def test_a_component_borrows_only_as_much_as_its_peers_agree():
    among_alike = fleet([9] + [3] * 60)[0, 0]
    among_scattered = fleet([9] + [0, 0, 0, 12] * 15)[0, 0]
    assert 3 < among_alike < 4 < 8 < among_scattered < 9


def test_types_do_not_affect_each_other():
    together = fleet([9, 0, 2, 1, 30, 4], ["t", "u", "t", "u", None, "t"])
    assert together[:, [0, 2, 5]] == pytest.approx(fleet([9, 2, 4]), rel=1e-3)
    assert together[:, [1, 3]] == pytest.approx(fleet([0, 1]), rel=1e-3)


def test_a_large_fleet_far_from_its_prior_finds_the_fleets_rate():
    """So many equal records leave only the greatest likeness, and a multiplier close to its mode."""
    likeness = LIKENESS[-1]
    multiplier = optimize.brentq(
        lambda m: 1 - m + 1111 * (400 - (400 + likeness) * m / (m + likeness)), 1, 400
    )
    posterior = stats.gamma(400 + likeness, scale=1 / (1 + likeness / multiplier))
    assert fleet([400] * 1111)[:, 0] == pytest.approx(
        [posterior.mean(), *posterior.ppf([0.05, 0.95])], rel=1e-4
    )


def test_a_surprise_in_a_large_fleet_has_a_finite_probability():
    ones = np.ones(500)
    posterior = FailureRates(ones, ["t"] * 500, np.tile([0.0, 0, 0, 12], 125), ones, 1.0)
    by_count = [posterior.log_probability(count * ones, ones)[0] for count in range(60)]
    assert np.isfinite(by_count).all()
    assert np.exp(by_count).sum() == pytest.approx(1)
