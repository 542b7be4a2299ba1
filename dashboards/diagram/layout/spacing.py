"""The x of every column: in order, clear of its neighbours, straight through junctions, and centred."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter
from itertools import groupby, pairwise, product
from typing import NamedTuple

from dashboards.diagram.geometry import RIGHT
from dashboards.diagram.layout.captions import room
from dashboards.diagram.layout.columns import Column
from dashboards.diagram.layout.graph import Junction
from dashboards.diagram.layout.rows import Drop, Rows

OVERHANG = 14  # of a bar beyond its last connection
WIRE_CLEARANCE = 10
SPACE = 8
CENTRING_ROUNDS = 40


class _Claim(NamedTuple):
    """The room that a column takes in one row or gap."""

    column: Column
    left: float = OVERHANG
    right: float = OVERHANG
    bar: Junction | None = None  # set if it ends on this bar, and so leaves the bar's other side free
    from_above: bool = False


class Spacing:
    def __init__(self, order: list[Column], rows: Rows) -> None:
        self.order = order
        self.leader = {column: column for column in order}
        gaps, bands = _claims(order, rows)
        neighbours = [pair for gap in gaps for pair in pairwise(gap)]
        for band in bands:
            groups = [list(group) for _, group in groupby(band, key=lambda claim: claim.bar or claim.column)]
            for group in groups:
                self._align(group)
            for before, after in pairwise(groups):
                neighbours += product(_outermost(before), _outermost(after[::-1]))
        self.leader = {column: self._find(column) for column in order}
        self.before: dict[Column, dict[Column, float]] = {leader: {} for leader in self.leader.values()}
        self.after: dict[Column, dict[Column, float]] = {leader: {} for leader in self.before}
        for first, second in neighbours:
            left, right = self.leader[first.column], self.leader[second.column]
            distance = max(first.right + SPACE + second.left, self.before[right].get(left, 0))
            self.before[right][left] = self.after[left][right] = distance
        self.sequence = list(TopologicalSorter(self.before).static_order())
        claims = [claim for band in (*gaps, *bands) for claim in band]
        left_limits = dict.fromkeys(self.sequence, 0.0)
        for claim in claims:
            left_limits[self.leader[claim.column]] = max(left_limits[self.leader[claim.column]], claim.left)
        self.leftmost = self._pushed_right(left_limits)
        self.width = max(self.leftmost[self.leader[claim.column]] + claim.right for claim in claims)
        right_limits = dict.fromkeys(self.sequence, self.width)
        for claim in claims:
            leader = self.leader[claim.column]
            right_limits[leader] = min(right_limits[leader], self.width - claim.right)
        self.rightmost = self._pushed_left(right_limits)

    def positions(self, stretch: float) -> dict[Column, float]:
        """Draws each column towards the middle of its bars. The mean of two valid spacings is valid too."""
        bars: dict[Junction, list[Column]] = defaultdict(list)
        for column in self.order:
            for junction in column.junctions:
                bars[junction].append(self.leader[column])
        captions = {column for column in self.order if column.bus}
        xs = {column: (self.leftmost[column] + self.rightmost[column]) / 2 for column in self.sequence}
        for _ in range(CENTRING_ROUNDS):
            pulls = defaultdict(list)
            for members in bars.values():
                places = [xs[column] for column in members if column not in captions] or [xs[members[0]]]
                middle = (min(places) + max(places)) / 2
                for column in members:
                    if column not in captions:
                        pulls[column].append(middle)
            wanted = {}
            for column, x in xs.items():
                pull = sum(pulls[column]) / len(pulls[column]) if pulls[column] else x
                wanted[column] = min(max(pull, self.leftmost[column]), self.rightmost[column])
            right, left = self._pushed_right(wanted), self._pushed_left(wanted)
            xs = {column: (left[column] + right[column]) / 2 for column in xs}
        xs = {column: x * stretch for column, x in xs.items()}
        for column in reversed(self.sequence):
            if column in captions and self.after[column]:
                xs[column] = min(xs[other] - distance for other, distance in self.after[column].items())
        return {column: round(xs[leader]) for column, leader in self.leader.items()}

    def _pushed_right(self, wanted: dict[Column, float]) -> dict[Column, float]:
        xs: dict[Column, float] = {}
        for column in self.sequence:
            xs[column] = max([wanted[column], *(xs[c] + gap for c, gap in self.before[column].items())])
        return xs

    def _pushed_left(self, wanted: dict[Column, float]) -> dict[Column, float]:
        xs: dict[Column, float] = {}
        for column in reversed(self.sequence):
            xs[column] = min([wanted[column], *(xs[c] - gap for c, gap in self.after[column].items())])
        return xs

    def _find(self, column: Column) -> Column:
        while self.leader[column] is not column:
            column = self.leader[column]
        return column

    def _align(self, group: list[_Claim]) -> None:
        """Lines up the wires above a stretch of bar with wires below it, evenly spread."""
        above = [claim.column for claim in group if claim.from_above]
        below = [claim.column for claim in group if not claim.from_above]
        few, many = sorted((above, below), key=len)
        if len(few) == 1 and len(many) % 2 == 0:
            return  # it looks best midway between two
        for index, column in enumerate(few):
            share = index / (len(few) - 1) if len(few) > 1 else 0.5
            self.leader[self._find(column)] = self._find(many[round(share * (len(many) - 1))])


def _outermost(group: list[_Claim]) -> list[_Claim]:
    """The last claim on each side of the bar."""
    return list({claim.from_above: claim for claim in group}.values())


def _claims(order: list[Column], rows: Rows) -> tuple[list[list[_Claim]], list[list[_Claim]]]:
    """What lies in each gap and in each row, from left to right."""
    gaps: list[list[_Claim]] = [[] for _ in range(rows.count + 1)]
    bands: list[list[_Claim]] = [[] for _ in range(rows.count)]
    for column in order:
        drops = rows.drops.get(column, [])
        for drop in drops:
            for gap in drop.gaps:
                gaps[gap].append(_Claim(column, *_reach(drop, gap)))
        for row, claim in _row_claims(column, drops, rows):
            bands[row].append(claim)
    return gaps, bands


def _reach(drop: Drop, gap: int) -> tuple[float, float]:
    if gap != drop.home:
        return WIRE_CLEARANCE, WIRE_CLEARANCE
    if drop.stacked:
        return WIRE_CLEARANCE / 2, max(run.length for run in drop.runs)
    extent = drop.runs[0].extent
    return max(-extent.left, WIRE_CLEARANCE), max(extent.right, WIRE_CLEARANCE)


def _row_claims(column: Column, drops: list[Drop], rows: Rows) -> Iterator[tuple[int, _Claim]]:
    joined = {rows.row_of[junction]: junction for junction in column.junctions}
    if not drops:
        width = (
            room(column.bus, RIGHT, "astride").width
            if column.bus
            else rows.level_runs[column.chains[0]].length
        )
        yield next(iter(joined)), _Claim(column, width / 2, width / 2 - (OVERHANG if column.bus else 0))
        return
    first, last = min(drop.gaps[0] for drop in drops), max(drop.gaps[-1] for drop in drops)
    for row in sorted({*joined, *range(first, last)}):
        junction = joined.get(row)
        if junction and junction.ats and column.chains[0].node_at(junction) == junction.node:
            half_width = rows.ats_room(junction).width / 2
            yield row, _Claim(column, half_width, half_width)
        elif first <= row < last or (junction and junction.ats):
            yield row, _Claim(column)
        else:
            yield row, _Claim(column, bar=junction, from_above=row == last)
