"""Standard errors, convergence and spread of a simulation's results."""

import numpy as np

from engine.network.indices import EACH_LOAD, LoadTable, affected_loads, as_indices, index_arrays
from engine.network.montecarlo.blocks import ANNUAL_COST, ANNUAL_SAIDI, ANNUAL_SAIFI
from engine.network.results import AnnualSpread, ConvergencePoint, Indices
from engine.units import HOURS_PER_YEAR, Floats

_TRACE_POINTS = 60
_BINS = 40
_TAIL_SHARE = 0.05
_NUDGE = 1e-4


def standard_errors(table: LoadTable, by_batch: Floats, years: int, mean: Floats) -> Indices:
    """By batch means. Ratios such as CAIDI are linearised about the mean (the delta method)."""
    batches = min(years, len(by_batch))
    batch_years = (years - np.arange(batches) - 1) // len(by_batch) + 1
    simulated = by_batch[:batches]
    deviations = (simulated - batch_years[:, None, None, None] * simulated.sum(axis=0) / years) / years

    affected = affected_loads(mean)
    above, below = (index_arrays(table, mean + sign * _NUDGE * deviations, affected) for sign in (1, -1))
    errors = {
        path: np.sqrt(
            (((above[path] - below[path]) / (2 * _NUDGE)) ** 2).sum(axis=0) * batches / (batches - 1)
        )
        for path in above
    }
    # Differences of numbers so close to 1 are mostly rounding, so these come from their complements.
    errors["loads", EACH_LOAD, "availability"] = (
        errors["loads", EACH_LOAD, "unavailability_hours_per_year"] / HOURS_PER_YEAR
    )
    errors["system", "asai"] = errors["system", "asui"]
    return as_indices(table, errors)


class RunningMoments:
    """The mean and its standard error, of each row of the annual results so far."""

    def __init__(self) -> None:
        self.years = 0
        self._sums: Floats | float = 0.0
        self._squares: Floats | float = 0.0

    def add(self, annual: Floats) -> None:
        self.years += annual.shape[1]
        self._sums = self._sums + annual.sum(axis=1)
        self._squares = self._squares + np.einsum("ij,ij->i", annual, annual)

    @property
    def mean(self) -> Floats:
        return np.asarray(self._sums / self.years)

    @property
    def standard_error(self) -> Floats:
        variance = np.maximum(np.asarray(self._squares) / self.years - self.mean**2, 0)
        return np.asarray(np.sqrt(variance / max(self.years - 1, 1)))


def convergence(annual: Floats) -> tuple[ConvergencePoint, ...]:
    years = annual.shape[1]
    moments, points = RunningMoments(), []
    for end in np.unique(np.geomspace(min(10, years), years, _TRACE_POINTS).round().astype(int)):
        moments.add(annual[:, moments.years : end])
        mean, error = moments.mean, moments.standard_error
        points.append(
            ConvergencePoint(
                years=moments.years,
                saifi=mean[ANNUAL_SAIFI],
                saidi=mean[ANNUAL_SAIDI],
                ecost_per_year=mean[ANNUAL_COST],
                saifi_standard_error=error[ANNUAL_SAIFI],
                saidi_standard_error=error[ANNUAL_SAIDI],
                ecost_standard_error=error[ANNUAL_COST],
            )
        )
    return tuple(points)


def annual_spread(values: Floats) -> AnnualSpread:
    ordered = np.sort(values)
    count = len(ordered)

    def percentile(share: float) -> float:
        return float(ordered[int(np.ceil(share * count)) - 1])

    # The last bin gathers the far tail, or one dreadful year would squeeze all others into the first.
    low, high = float(ordered[0]), percentile(0.995)
    if high == low:
        high = float(ordered[-1]) if ordered[-1] > low else low + max(abs(low), 1.0)
    edges = np.linspace(low, high, _BINS + 1)
    below = np.append(np.searchsorted(ordered, edges[:-1]), count)
    return AnnualSpread(
        mean=float(ordered.mean()),
        median=percentile(0.5),
        percentile_95=percentile(1 - _TAIL_SHARE),
        tail_mean=float(ordered[-max(round(_TAIL_SHARE * count), 1) :].mean()),
        bin_edges=tuple(edges.tolist()),
        bin_shares=tuple((np.diff(below) / count).tolist()),
    )
