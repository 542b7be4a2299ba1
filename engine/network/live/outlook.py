"""Exposure: the chance and the expected cost of interruptions over the hours ahead."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from engine.network.analytical import load_table
from engine.network.consequence import Consequences, State
from engine.network.indices import COST, HOURS
from engine.network.live.contingencies import Stay, risk_during
from engine.network.live.futures import Future, Stretch, futures
from engine.network.live.walk import Present
from engine.network.rates import UnitRates
from engine.network.views import Exposure

# With many outages open, the rarest orders of return borrow the figures of the nearest common configuration.
_MAX_CONFIGURATIONS = 24


class Outlook(NamedTuple):
    chance: float
    cost: float
    energy_kwh: float


def exposure(consequences: Consequences, rates: UnitRates, present: Present, hours: float) -> Exposure:
    ahead = outlook(consequences, rates, futures(consequences, rates, present, hours), hours)
    normal = outlook(consequences, rates, [Future([Stretch(State(), 0, hours)], [], {})], hours)
    return Exposure(
        hours=hours,
        chance_of_interruption=ahead.chance,
        expected_cost=ahead.cost,
        expected_energy_kwh=ahead.energy_kwh,
        normal_chance_of_interruption=normal.chance,
        normal_expected_cost=normal.cost,
        normal_expected_energy_kwh=normal.energy_kwh,
    )


def outlook(consequences: Consequences, rates: UnitRates, ahead: list[Future], hours: float) -> Outlook:
    """New failures count with their whole cost; the interruptions in progress with what they add in the time."""
    table = load_table(consequences)
    cost = energy_kwh = 0.0
    hazard = np.zeros(len(ahead))
    for configuration, visits in _visits(ahead).items():
        numbers, start_hours, end_hours = (np.array(column) for column in zip(*visits, strict=True))
        return_hours = {
            c: np.array([ahead[n].return_hours[c] for n in numbers]) for c in ahead[0].return_hours
        }
        risk = risk_during(
            consequences, rates, configuration, Stay(start_hours, end_hours, return_hours), hours
        )
        cost += risk.totals[COST].sum()
        energy_kwh += risk.totals[HOURS] @ table.average_kw
        hazard += np.bincount(numbers, (end_hours - start_hours) * risk.site_per_hour, len(ahead))

    if gaps := [(number, *gap) for number, future in enumerate(ahead) for gap in future.gaps]:
        numbers, loads, start_hours, end_hours = (np.array(column) for column in zip(*gaps, strict=True))
        in_progress = start_hours <= 0
        incurred = table.costs_of(loads, np.maximum(-start_hours, 0)) * in_progress
        # A damage function may dip, but an interruption never gets cheaper by going on.
        cost += np.maximum(table.costs_of(loads, end_hours - start_hours) - incurred, 0).sum()
        energy_kwh += (end_hours - np.maximum(start_hours, 0)) @ table.average_kw[loads]
        hazard[numbers[~in_progress]] = np.inf
    return Outlook(float(-np.expm1(-hazard).mean()), float(cost / len(ahead)), float(energy_kwh / len(ahead)))


def _visits(ahead: list[Future]) -> dict[State, list[tuple[int, float, float]]]:
    visits: dict[State, list[tuple[int, float, float]]] = defaultdict(list)
    for number, future in enumerate(ahead):
        for configuration, start_hours, end_hours in future.stretches:
            visits[configuration].append((number, start_hours, end_hours))
    by_time = sorted(visits, key=lambda state: -sum(end - start for _, start, end in visits[state]))
    kept = by_time[:_MAX_CONFIGURATIONS]
    for rare in by_time[_MAX_CONFIGURATIONS:]:
        nearest = min(kept, key=lambda state: (state.out ^ rare.out).bit_count())
        visits[nearest] += visits.pop(rare)
    return visits
