"""From minimal cut sets to the failure events that they stand for."""

import math
from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from engine.network.conditions import Condition, PossibleOutages, Scenario, Trouble, state_with
from engine.network.consequence import Consequences, State
from engine.network.cutsets import CutSet, CutSetSearch, Transfer
from engine.network.topology import Topology


class Spell(IntEnum):
    """A stretch of time that a unit spends in one condition, with a rate and a mean length."""

    OUT = 0
    FAULT = 1
    OPEN = 2
    MAINTENANCE = 3
    OUT_AFTER_FAULT = 4
    OUT_AFTER_OPENING = 5


_SPELL_WORDS = {
    Spell.OUT: "out",
    Spell.FAULT: "fault",
    Spell.OPEN: "open, before switching",
    Spell.MAINTENANCE: "maintenance",
    Spell.OUT_AFTER_FAULT: "out after a fault",
    Spell.OUT_AFTER_OPENING: "out after opening",
}
_REFUSAL_WORDS = {"generator": "fails to start", "ats": "fails to transfer"}


class FailureEvent(NamedTuple):
    """One way in which loads are interrupted."""

    spells: tuple[tuple[int, Spell], ...]  # by unit
    refusals: tuple[int, ...]
    loads: int
    probability: float  # that the refusals happen, and none that is counted elsewhere
    delay_hours: float = 0.0
    break_hours: float = math.inf  # finite for a transfer
    returning: bool = False

    @property
    def units(self) -> tuple[int, ...]:
        return (*(unit for unit, _ in self.spells), *self.refusals)

    def describe(self, topology: Topology) -> str:
        ids, parts = topology.unit_ids, topology.model.components
        words = [f"{ids[unit]} {_SPELL_WORDS[spell]}" for unit, spell in self.spells]
        words += [f"{ids[unit]} {_REFUSAL_WORDS.get(parts[unit].kind, 'stuck')}" for unit in self.refusals]
        text = " + ".join(words)
        if self.break_hours < math.inf:
            return f"{text} ({'return' if self.returning else 'transfer'} break)"
        return f"{text} (after {self.delay_hours * 60:.3g} min)" if self.delay_hours else text


class EventLister:
    """Turns each cut set into its forced form and its forms with one member under maintenance."""

    def __init__(
        self, consequences: Consequences, base: State, possible: PossibleOutages, search: CutSetSearch
    ) -> None:
        self._consequences = consequences
        self._topology = consequences.topology
        self._base = base
        self._possible = possible
        self._search = search
        self._cut_by: dict[Scenario, int] = defaultdict(int)
        for cut in search.cut_sets:
            if len(cut.conditions) == 1:
                self._cut_by[cut.conditions] |= cut.loads
        self._refusals_counted: dict[Scenario, list[tuple[set[int], int]]] = defaultdict(list)

    def __iter__(self) -> Iterator[FailureEvent]:
        for cut in self._search.cut_sets:
            for event in self._events(cut.conditions, cut.loads):
                yield from self._split_late_isolation(cut, event._replace(delay_hours=cut.ride_through_hours))
            timed, refusals = _split(cut.conditions)
            if refusals:
                self._refusals_counted[timed].append((set(refusals), cut.loads))
        for transfer in self._search.transfers:
            for event in self._events(transfer.conditions, transfer.loads):
                if not _is_planned(event):  # planned transfers are made beforehand
                    yield from self._breaks(transfer, event)

    def _events(self, conditions: Scenario, loads: int) -> Iterator[FailureEvent]:
        timed, refusals = _split(conditions)
        fails = self._possible.active | self._possible.passive
        forced = tuple((unit, Spell(trouble)) for unit, trouble in timed)
        forms = [forced]
        for position, (unit, trouble) in enumerate(timed):
            if trouble == Trouble.OUT and self._possible.maintained >> unit & 1:
                forms.append(((unit, Spell.MAINTENANCE), *forced[:position], *forced[position + 1 :]))
        for spells in forms:
            if spells and all(spell == Spell.MAINTENANCE or fails >> unit & 1 for unit, spell in spells):
                for group, probability in self._chances(timed, refusals, loads).items():
                    event = FailureEvent(spells, refusals, group, probability)
                    # Planned work waits until its standby supply has started.
                    if not (refusals and _is_planned(event)):
                        yield event

    def _chances(self, timed: Scenario, refusals: tuple[int, ...], loads: int) -> dict[int, float]:
        """One outage takes one course: these refusals happen, and none of those already counted for it."""
        chance = self._topology.refusal_probability
        groups = {loads: math.prod(chance[unit] for unit in refusals)}
        for others, their_loads in self._refusals_counted.get(timed, ()):
            avoided = 1 - math.prod(chance[unit] for unit in others.difference(refusals))
            groups = {
                part: probability * factor
                for group, probability in groups.items()
                for part, factor in ((group & their_loads, avoided), (group & ~their_loads, 1.0))
                if part
            }
        return groups

    def _split_late_isolation(self, cut: CutSet, event: FailureEvent) -> Iterator[FailureEvent]:
        """A passive failure trips nothing, so loads that only its isolation darkens go off that much later."""
        (unit, spell), *others = event.spells
        late = 0
        isolates_zone = self._topology.model.isolation == "switches"
        if isolates_zone and not others and spell == Spell.OUT and self._possible.passive >> unit & 1:
            opened = [Condition(unit, Trouble.OPEN), *(c for c in cut.conditions if c.unit != unit)]
            late = event.loads & ~self._consequences.lasting_loss(
                state_with(self._topology, self._base, opened)
            )
        if event.loads & ~late:
            yield event._replace(loads=event.loads & ~late)
        if late:
            data = (*self._topology.model.components, *self._topology.model.common_modes)[unit]
            yield event._replace(spells=((unit, Spell.OUT_AFTER_FAULT),), loads=late)
            delay_hours = event.delay_hours + data.switching_hours
            yield event._replace(
                spells=((unit, Spell.OUT_AFTER_OPENING),), loads=late, delay_hours=delay_hours
            )

    def _breaks(self, transfer: Transfer, event: FailureEvent) -> Iterator[FailureEvent]:
        """A load that a fault already holds off sees no separate break when the ATS moves."""
        event = event._replace(
            delay_hours=transfer.start_hours, break_hours=transfer.length_hours, returning=transfer.returning
        )
        (unit, spell), *others = event.spells
        hidden = 0
        if not others and spell == Spell.OUT and not transfer.returning and not transfer.start_hours:
            hidden = event.loads & self._cut_by.get((Condition(unit, Trouble.FAULT),), 0)
        if event.loads & ~hidden:
            yield event._replace(loads=event.loads & ~hidden)
        if hidden:
            yield event._replace(spells=((unit, Spell.OUT_AFTER_OPENING),), loads=hidden)


def _split(conditions: Scenario) -> tuple[Scenario, tuple[int, ...]]:
    timed = tuple(condition for condition in conditions if condition.trouble != Trouble.REFUSAL)
    return timed, tuple(unit for unit, trouble in conditions if trouble == Trouble.REFUSAL)


def _is_planned(event: FailureEvent) -> bool:
    return len(event.spells) == 1 and event.spells[0][1] == Spell.MAINTENANCE
