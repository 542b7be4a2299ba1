"""The analytical method: sums over minimal cut sets."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from engine.errors import InputError, suggest
from engine.estimation.results import LearnedRates
from engine.model.schema import NetworkModel
from engine.network.bitsets import bits
from engine.network.conditions import PossibleOutages, Trouble
from engine.network.consequence import Consequences, State, consequences_of
from engine.network.failure_events import EventRates, FailureEvents, failure_events
from engine.network.indices import COST, COUNT, HOURS, LoadTable, indices_of
from engine.network.rates import UnitRates
from engine.network.results import CAUSES, AnalyticalResult, ComponentContribution, CutSetContribution
from engine.units import Floats

DEFAULT_MAX_ORDER = 3
HIGHEST_ORDER = 6
_FORCED_LISTED, _PLANNED_LISTED = 30, 20
# Cut sets are summed as if they never coincided, which overstates by about this share of the time.
_CROWDED_UNAVAILABILITY = 0.05


@lru_cache(maxsize=256)
def load_table(consequences: Consequences) -> LoadTable:
    return LoadTable(consequences.topology.model)


def compile_events(
    consequences: Consequences, rates: UnitRates, base: State, max_order: int = DEFAULT_MAX_ORDER
) -> FailureEvents:
    """The failure events from this state. They are kept, and serve any rates with the same zeros."""
    if not 1 <= max_order <= HIGHEST_ORDER:
        raise InputError(f"the highest order of cut sets must be from 1 to {HIGHEST_ORDER}, not {max_order}")
    possible = PossibleOutages(*(units & ~base.out for units in PossibleOutages.under(rates)))
    return failure_events(consequences, base, possible, max_order)


def yearly_totals(events: FailureEvents, weights: EventRates, table: LoadTable) -> Floats:
    """Interruptions, hours and cost a year, by cause and load. Cost is summed event by event (CEM)."""
    by_cause, duration_hours = weights
    totals = np.zeros((3, len(CAUSES), len(table.ids)))
    for cause, per_year in enumerate(by_cause):
        totals[COUNT, cause] = events.interrupts @ per_year
        totals[HOURS, cause] = events.interrupts @ (per_year * duration_hours)
    for function, kw in table.kw_by_function.items():
        cost_per_kw = function(duration_hours)
        for cause, per_year in enumerate(by_cause):
            totals[COST, cause] += kw * (events.interrupts @ (per_year * cost_per_kw))
    return totals


def held_out_notes(consequences: Consequences, already_off: int) -> list[str]:
    if not already_off:
        return []
    names = ", ".join(consequences.topology.load_ids(already_off))
    return [f"Nothing supplies {names} in this configuration: each counts as one interruption all year long."]


def evaluate_analytical(
    model: NetworkModel,
    max_order: int = DEFAULT_MAX_ORDER,
    out: Iterable[str] = (),
    learned: LearnedRates | None = None,
) -> AnalyticalResult:
    consequences = consequences_of(model)
    topology, table = consequences.topology, load_table(consequences)
    base = State(out=topology.components_named(out))
    rates = UnitRates.of(model, learned)
    events = compile_events(consequences, rates, base, max_order)
    weights = events.weigh(rates)
    totals = yearly_totals(events, weights, table)

    notes = held_out_notes(consequences, events.already_off)
    if (worst_hours := totals[HOURS].sum(axis=0).max()) > _CROWDED_UNAVAILABILITY * 8760:
        notes.append(
            f"A load is off for {worst_hours:,.0f} hours a year. Sums over cut sets overstate figures this "
            "large; use the Monte Carlo method."
        )
    indices = indices_of(table, totals + table.never_supplied(list(bits(events.already_off))))
    cost_per_year = weights.per_year * np.sum(
        [
            (kw @ events.interrupts) * function(weights.duration_hours)
            for function, kw in table.kw_by_function.items()
        ],
        axis=0,
    )
    saifi = weights.per_year * (table.customer_share @ events.interrupts)
    return AnalyticalResult(
        site=model.site,
        method="analytical",
        currency=model.currency,
        out=topology.component_ids(base.out),
        notes=tuple(notes),
        loads=indices.loads,
        system=indices.system,
        max_order=max_order,
        cut_set_count=len(events.cut_sets),
        cut_sets=_largest_events(events, weights, cost_per_year, saifi * weights.duration_hours),
        components=_by_component(events, saifi, saifi * weights.duration_hours, cost_per_year),
    )


def minimal_cut_sets(
    model: NetworkModel, load: str, max_order: int = DEFAULT_MAX_ORDER, out: Iterable[str] = ()
) -> list[tuple[str, ...]]:
    """The smallest sets of components whose outage leaves the load off, whatever is switched.

    Components that neither fail nor are maintained are left out, and so are faults that switching ends.
    """
    consequences = consequences_of(model)
    ids = load_table(consequences).ids
    if load not in ids:
        raise InputError(f"{model.site}: no load {load!r}; {suggest(load, ids)}")
    number = ids.index(load)
    base = State(out=consequences.topology.components_named(out))
    events = compile_events(consequences, UnitRates.of(model), base, max_order)
    found = [
        [condition.unit for condition in cut.conditions]
        for cut in events.cut_sets
        if cut.loads >> number & 1 and all(condition.trouble == Trouble.OUT for condition in cut.conditions)
    ]
    names = consequences.topology.unit_ids
    return [tuple(names[unit] for unit in units) for units in sorted(found, key=lambda u: (len(u), u))]


def _largest_events(
    events: FailureEvents, weights: EventRates, cost_per_year: Floats, saidi: Floats
) -> tuple[CutSetContribution, ...]:
    per_year, topology = weights.per_year, events.topology
    size = next((values for values in (cost_per_year, saidi) if values.any()), per_year)
    chosen = []
    for kind, listed in ((events.planned, _PLANNED_LISTED), (~events.planned, _FORCED_LISTED)):
        candidates = np.flatnonzero(kind & (per_year > 0))
        if len(candidates) > listed:
            candidates = candidates[np.argpartition(-size[candidates], listed)[:listed]]
        chosen += candidates.tolist()
    return tuple(
        CutSetContribution(
            description=(event := events.events[number]).describe(topology),
            components=tuple(topology.unit_ids[unit] for unit in event.units),
            order=len(event.units),
            planned=bool(events.planned[number]),
            loads=topology.load_ids(event.loads),
            frequency_per_year=per_year[number],
            duration_hours=weights.duration_hours[number],
            ecost_per_year=cost_per_year[number],
        )
        for number in sorted(chosen, key=lambda number: (-size[number], number))
    )


def _by_component(
    events: FailureEvents, saifi: Floats, saidi: Floats, cost_per_year: Floats
) -> dict[str, ComponentContribution]:
    sums = [
        (events.involves @ v).tolist() for v in (saifi, saidi, cost_per_year, cost_per_year * ~events.planned)
    ]
    return {
        name: ComponentContribution(
            saifi=count, saidi=hours, ecost_per_year=cost, forced_ecost_per_year=forced
        )
        for name, count, hours, cost, forced in zip(events.topology.unit_ids, *sums, strict=True)
    }
