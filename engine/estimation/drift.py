"""How far learned rates have moved, to tell when a result worked out from them has lapsed."""

import math

from engine.estimation.results import ComponentRates, LearnedRates

# Quiet time moves the rates slowly. Below this, a result is not worth working out again.
NEGLIGIBLE_DRIFT = 0.005


def drift(old: LearnedRates, new: LearnedRates) -> float:
    """The largest relative change of any rate; infinite once a failure or a repair has come or gone."""
    return max((_drift(own, new.components[name]) for name, own in old.components.items()), default=0.0)


def _drift(old: ComponentRates, new: ComponentRates) -> float:
    if (old.failures, old.repairs, old.derates is None) != (new.failures, new.repairs, new.derates is None):
        return math.inf
    pairs = [
        (old.failure_rate_per_year.mean, new.failure_rate_per_year.mean),
        (old.repair_hours.mean, new.repair_hours.mean),
        (old.active_share, new.active_share),
    ]
    if old.derates and new.derates:
        pairs += [
            (getattr(old.derates, key).mean, getattr(new.derates, key).mean)
            for key in ("rate_per_year", "duration_hours")
        ]
    return max(
        (abs(after - before) / max(before, after) for before, after in pairs if before != after), default=0.0
    )
