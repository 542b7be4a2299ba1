"""The things that are ordered from left to right."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from dashboards.diagram.layout.graph import Chain, Graph, Junction
from dashboards.diagram.layout.levels import Level
from engine.model.schema import Component


class LoadStyle(NamedTuple):
    """How the feeders to loads are arranged."""

    stack_size: int = 0  # the most feeders on one riser; with 0 each has a column of its own
    at_bottom: bool = True  # or else straight below their junction

    def stacks(self, feeders: int) -> bool:
        return self.stack_size > 0 and feeders >= (3 if self.at_bottom else 1)


@dataclass(eq=False)
class Column:
    """Chains in one straight line, a stack of feeders on a riser, or the caption of a bus."""

    junctions: tuple[Junction, ...]
    chains: tuple[Chain, ...] = ()
    stacked: bool = False
    bus: Component | None = None


def make_columns(graph: Graph, levels: dict[Junction, Level], style: LoadStyle) -> list[Column]:
    stacks = []
    for junction in graph.junctions:
        feeders = [chain for chain in junction.chains if chain.tip_kind == "load"]
        if style.stacks(len(feeders)) and not junction.ats:
            size = math.ceil(len(feeders) / math.ceil(len(feeders) / style.stack_size))
            for first in range(0, len(feeders), size):
                stacks.append(Column((junction,), tuple(feeders[first : first + size]), stacked=True))
    stacked = {chain for stack in stacks for chain in stack.chains}
    onward: dict[Chain, Chain] = {}
    for junction in graph.junctions:
        if not junction.buses and not junction.ats:
            chains = [chain for chain in junction.chains if chain not in stacked]
            upper = _trunk([chain for chain in chains if _side(chain, junction, levels) < 0])
            lower = _trunk([chain for chain in chains if _side(chain, junction, levels) > 0])
            if upper and lower:
                onward[upper] = lower
    columns = []
    continued = stacked | set(onward.values())
    for chain in graph.chains:
        if chain not in continued:
            line = [chain]
            while line[-1] in onward:
                line.append(onward[line[-1]])
            columns.append(Column(tuple(dict.fromkeys(j for c in line for j in c.junctions)), tuple(line)))
    return columns + stacks


def with_bus_captions(order: list[Column], level_chains: set[Chain]) -> list[Column]:
    """Puts each bus's caption at the left end of its bar."""
    captioned: list[Column] = []
    seen: set[Junction] = set()
    for column in order:
        new = [junction for junction in column.junctions if junction not in seen]
        seen.update(new)
        captions = [Column((junction,), bus=bus) for junction in new for bus in junction.buses]
        if column.chains[0] not in level_chains:
            captioned += [*captions, column]
        elif len(new) < 2:
            captioned += [column, *captions]
        else:
            left = min(new, key=lambda junction: len(junction.chains))
            captioned += [caption for caption in captions if left in caption.junctions]
            captioned += [column, *(caption for caption in captions if left not in caption.junctions)]
    return captioned


def _side(chain: Chain, junction: Junction, levels: dict[Junction, Level]) -> int:
    """-1 if the chain leaves the junction upwards, 1 if downwards, and 0 if sideways."""
    if not chain.end:
        return 1 if chain.tip_kind == "load" else -1
    far = levels[chain.end if chain.start is junction else chain.start]
    return (far > levels[junction]) - (far < levels[junction])


def _trunk(chains: list[Chain]) -> Chain | None:
    """The one chain, if any, that stands out as the main line."""

    def weight(chain: Chain) -> tuple[bool, ...]:
        return (chain.is_switchgear, bool(chain.end), chain.has_breaker)

    ranked = sorted(chains, key=weight, reverse=True)
    if not ranked or ranked[0].touches_ats or (len(ranked) > 1 and weight(ranked[0]) == weight(ranked[1])):
        return None
    return ranked[0]
