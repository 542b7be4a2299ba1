"""What further failures would do while the network stays in one configuration."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.network.analytical import compile_events, load_table
from engine.network.bitsets import bits
from engine.network.conditions import Condition, Trouble, state_with
from engine.network.consequence import Consequences, State
from engine.network.event_list import FailureEvent, Spell
from engine.network.failure_events import FailureEvents
from engine.network.indices import COST, COUNT, HOURS
from engine.network.rates import UnitRates
from engine.units import HOURS_PER_YEAR, Floats

# Three new failures within days are too rare to matter beside these.
CONTINGENCY_ORDER = 2
_TROUBLE_OF = {Spell.FAULT: Trouble.FAULT, Spell.OPEN: Trouble.OPEN}


class Stay(NamedTuple):
    """The stretches spent in one configuration, with the times at which the present outages end in each."""

    start_hours: Floats
    end_hours: Floats
    return_hours: dict[int, Floats]  # by component


class Risk(NamedTuple):
    totals: Floats  # interruptions, hours and cost by load, summed over the stretches
    site_per_hour: float  # failures that interrupt any load


def contingencies(consequences: Consequences, rates: UnitRates, configuration: State) -> FailureEvents:
    """Yearly maintenance is left out: work ahead is known, and comes from the schedule."""
    return compile_events(consequences, rates.without_maintenance(), configuration, CONTINGENCY_ORDER)


def risk_during(
    consequences: Consequences,
    rates: UnitRates,
    configuration: State,
    stay: Stay,
    horizon_hours: float | None,
) -> Risk:
    table = load_table(consequences)
    events = contingencies(consequences, rates, configuration)
    weights = events.weigh(rates, horizon_hours)
    per_hour, full_hours = weights.per_year / HOURS_PER_YEAR, weights.duration_hours
    total_hours = float((stay.end_hours - stay.start_hours).sum())
    expected = per_hour * total_hours
    totals = np.zeros((3, len(table.ids)))
    totals[COUNT] = events.interrupts @ expected
    totals[HOURS] = events.interrupts @ (expected * full_hours)
    for function, kw in table.kw_by_function.items():
        totals[COST] += kw * (events.interrupts @ (expected * function(full_hours)))

    # An interruption that needs a present outage ends early if that outage does.
    for needed, (numbers, loads) in _dependent_entries(consequences, events, configuration).items():
        known = [stay.return_hours[component] for component in bits(needed) if component in stay.return_hours]
        if known and total_hours:
            distinct_hours, position = np.unique(full_hours[numbers], return_inverse=True)
            hours = _shortened(distinct_hours, stay, np.min(known, axis=0))[position]
            saved_cost = table.costs_of(loads, full_hours[numbers]) - table.costs_of(loads, hours)
            for quantity, saved in ((HOURS, full_hours[numbers] - hours), (COST, saved_cost)):
                totals[quantity] -= np.bincount(loads, expected[numbers] * saved, len(table.ids))
    return Risk(totals, _site_per_year(events, weights.by_cause_per_year) / HOURS_PER_YEAR)


def _shortened(mean_hours: Floats, stay: Stay, return_hours: Floats) -> Floats:
    """The mean of min(an exponential duration, the time left to the return), over all moments of the stay."""
    mean = np.maximum(mean_hours, 1e-12)[:, None]
    back = np.maximum(return_hours, stay.end_hours)
    cut_short = mean * (np.exp((stay.end_hours - back) / mean) - np.exp((stay.start_hours - back) / mean))
    return np.asarray(mean_hours * (1 - cut_short.sum(axis=1) / (stay.end_hours - stay.start_hours).sum()))


@lru_cache(maxsize=512)
def _dependent_entries(
    consequences: Consequences, events: FailureEvents, configuration: State
) -> dict[int, np.ndarray]:
    """By set of present outages: the events and loads that the return of any one of them would restore."""
    entries: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, event in enumerate(events.events):
        if configuration.out and len(event.spells) == 1 and event.break_hours == np.inf:
            needed: dict[int, int] = defaultdict(int)
            for component in bits(configuration.out):
                sooner = configuration._replace(out=configuration.out & ~(1 << component))
                state = state_with(consequences.topology, sooner, _conditions(event))
                for load in bits(event.loads & ~consequences.lasting_loss(state)):
                    needed[load] |= 1 << component
            for load, components in needed.items():
                entries[components].append((number, load))
    return {needed: np.array(pairs).T for needed, pairs in entries.items()}


def _conditions(event: FailureEvent) -> list[Condition]:
    timed = [Condition(unit, _TROUBLE_OF.get(spell, Trouble.OUT)) for unit, spell in event.spells]
    return timed + [Condition(unit, Trouble.REFUSAL) for unit in event.refusals]


def _site_per_year(events: FailureEvents, by_cause_per_year: Floats) -> float:
    """One failure may appear in several events, for different loads or courses, but counts once."""
    if not events.events:
        return 0.0
    course, failure, failure_of_course = _courses(events)
    total = 0.0
    for per_year in by_cause_per_year:
        by_course, ceiling = np.zeros(len(failure_of_course)), np.zeros(failure.max() + 1)
        np.maximum.at(by_course, course, per_year)
        np.maximum.at(ceiling, failure, per_year / np.maximum(events.probability, 1e-300))
        total += float(np.minimum(np.bincount(failure_of_course, by_course), ceiling).sum())
    return total


@lru_cache(maxsize=512)
def _courses(events: FailureEvents) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Numbers the failures, and the courses that they may take by what refuses: each event's, and each course's."""
    failures: dict[tuple[int, ...], int] = {}
    courses: dict[tuple[int, tuple[int, ...]], int] = {}
    pairs = []
    for event in events.events:
        failure = failures.setdefault(tuple(unit for unit, _ in event.spells), len(failures))
        pairs.append((courses.setdefault((failure, event.refusals), len(courses)), failure))
    course, failure_numbers = np.array(pairs).T
    return course, failure_numbers, np.array([failure for failure, _ in courses])
