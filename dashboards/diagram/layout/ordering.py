"""The order of columns from left to right. Any order can be drawn; a good one has few crossings."""

import math
import random
from itertools import pairwise

from dashboards.diagram.layout.columns import Column, LoadStyle
from dashboards.diagram.layout.graph import Chain, Graph, Junction
from dashboards.diagram.layout.levels import Level
from engine.model.schema import NetworkModel

# What an order costs, in crossings.
OVERLAP_COST = 2.5  # two bars of one level that need a row each
ATS_COST = 3.0  # an output that is not between its inputs
LENGTH_COST = 0.06  # a bar's passing one column
DISORDER_COST = 0.1  # neighbouring sources or loads against the model's order

# The search is bounded by a count of operations and not by the clock, so that it is repeatable.
SEARCH_WORK = 3_000_000
STEPS_PER_PAIR = 25
START_TEMPERATURE, END_TEMPERATURE = 0.8, 0.02


def first_order(graph: Graph, levels: dict[Junction, Level], columns: list[Column]) -> list[Column]:
    """Depth first from the top, which leaves a radial network with no crossing."""
    places: dict[Junction, int] = {}
    pending = sorted(graph.junctions, key=levels.__getitem__)[::-1]
    while pending:
        junction = pending.pop()
        if junction not in places:
            places[junction] = len(places)
            pending += [other for _, other in junction.links()[::-1] if levels[other] > levels[junction]]

    def place(chain: Chain) -> float:
        if not chain.end:
            return places[chain.start]
        upper, lower = sorted(chain.junctions, key=lambda junction: (levels[junction], places[junction]))
        if levels[upper] == levels[lower] or places[upper] > places[lower]:
            return max(places[upper], places[lower]) - 0.5
        return places[lower] - 0.25

    return _centre_ats_outputs(sorted(columns, key=lambda column: place(column.chains[0])))


def improve_order(
    order: list[Column], levels: dict[Junction, Level], style: LoadStyle, model: NetworkModel
) -> list[Column]:
    """Simulated annealing, by moving and mirroring runs of columns."""
    judge = _Judge(order, levels, style, model)
    size = len(order)
    wanted_steps = STEPS_PER_PAIR * size * size
    steps = min(wanted_steps, SEARCH_WORK // judge.work)
    # A search too short to cool down properly would only spoil its start.
    hottest = START_TEMPERATURE if steps * 8 >= wanted_steps else END_TEMPERATURE
    chance = random.Random(0).random
    best = current = list(range(size))
    best_cost = cost = judge.cost(current)
    for step in range(steps):
        temperature = hottest * (END_TEMPERATURE / hottest) ** (step / steps)
        length = 1 + int(size * chance() ** 3)
        first = int(chance() * (size - length + 1))
        run, rest = current[first : first + length], current[:first] + current[first + length :]
        target = min(max(first + round(size * (2 * chance() - 1) ** 3), 0), len(rest))
        trial = rest[:target] + (run[::-1] if chance() < 0.5 else run) + rest[target:]
        trial_cost = judge.cost(trial)
        if trial_cost <= cost or chance() < math.exp((cost - trial_cost) / temperature):
            current, cost = trial, trial_cost
            if cost < best_cost - 1e-9:
                best, best_cost = current, cost
    return _centre_ats_outputs([order[index] for index in best])


def _ats_columns(order: list[Column]) -> list[list[Column]]:
    """For each ATS, the columns of its two inputs and then of its output."""
    found: dict[Junction, dict[str, Column]] = {}
    for column in order:
        for junction in column.junctions:
            if junction.ats:
                found.setdefault(junction, {})[column.chains[0].node_at(junction)] = column
    return [[at[node] for node in junction.ats.nodes] for junction, at in found.items() if junction.ats]


def _centre_ats_outputs(order: list[Column]) -> list[Column]:
    """The symbol takes its inputs from either side. No column touches two ATSs, so each is mended alone."""
    for *inlets, outlet in _ats_columns(order):
        left, right = sorted(map(order.index, inlets))
        if not left < (place := order.index(outlet)) < right:
            order.insert(left if place < left else right, order.pop(place))
    return order


class _Judge:
    def __init__(
        self, columns: list[Column], levels: dict[Junction, Level], style: LoadStyle, model: NetworkModel
    ) -> None:
        rows = {level: row for row, level in enumerate(sorted(set(levels.values())))}
        bars: dict[Junction, list[int]] = {}
        self.passing: list[list[int]] = [[] for _ in rows]
        self.joining: list[list[int]] = [[] for _ in rows]
        listed = {id(item): rank for rank, item in enumerate((*model.components, *model.loads))}
        tips: dict[str | None, list[tuple[int, int]]] = {}
        for index, column in enumerate(columns):
            joined = {rows[levels[junction]] for junction in column.junctions}
            kinds = {chain.tip_kind: chain.tip for chain in column.chains if chain.tip}
            top = 0 if "source" in kinds else min(joined)
            bottom = len(rows) - 1 if "load" in kinds and style.at_bottom else max(joined)
            for row in range(top, bottom + 1):
                (self.joining if row in joined else self.passing)[row].append(index)
            for junction in column.junctions:
                bars.setdefault(junction, []).append(index)
            for kind, tip in kinds.items():
                tips.setdefault(kind, []).append((listed[id(tip)], index))
        self.bars = [(rows[levels[junction]], members) for junction, members in bars.items()]
        self.sequence = [(a, b) for found in tips.values() for (_, a), (_, b) in pairwise(sorted(found))]
        self.switches = [[columns.index(column) for column in ports] for ports in _ats_columns(columns)]
        self.work = 20 + sum(map(len, self.passing)) + 3 * sum(map(len, self.joining))

    def cost(self, order: list[int]) -> float:
        # Each column's place is one bit, so that a bar's crossings are counted by a mask.
        bits = [0] * len(order)
        for place, index in enumerate(order):
            bits[index] = 1 << place
        bit = bits.__getitem__
        passing = [sum(map(bit, row)) for row in self.passing]
        joining = [sum(map(bit, row)) for row in self.joining]
        total = DISORDER_COST * sum([bits[a] > bits[b] for a, b in self.sequence])
        for row, members in self.bars:
            own = sum(map(bit, members))
            span = (1 << own.bit_length()) - (own & -own)
            total += (span & passing[row]).bit_count() + LENGTH_COST * span.bit_count()
            if foreign := span & joining[row] & ~own:
                total += OVERLAP_COST + foreign.bit_count() / 2
        for normal, emergency, outlet in self.switches:
            total += ATS_COST * ((bits[normal] < bits[outlet]) == (bits[emergency] < bits[outlet]))
        return total
