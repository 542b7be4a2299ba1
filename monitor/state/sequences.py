"""Numbers that a source has skipped, which stand for events lost on the way."""

from bisect import bisect_right
from typing import NamedTuple

_MOST_GAPS = 1000


class Gap(NamedTuple):
    first: int
    last: int
    noticed_s: float


class _Count:
    def __init__(self, seq: int) -> None:
        self.lowest = self.highest = seq
        self.gaps: list[Gap] = []


class Sequences:
    """Takes distinct events in order of arrival. A number that comes again means that the count began anew."""

    def __init__(self) -> None:
        self._counts: dict[str, _Count] = {}

    def add(self, source: str, seq: int, received_s: float) -> None:
        count = self._counts.get(source)
        if count is None:
            self._counts[source] = _Count(seq)
        elif seq > count.highest:
            if seq > count.highest + 1:
                count.gaps.append(Gap(count.highest + 1, seq - 1, received_s))
                del count.gaps[:-_MOST_GAPS]
            count.highest = seq
        elif (position := bisect_right(count.gaps, seq, key=lambda gap: gap.first) - 1) >= 0 and seq <= (
            gap := count.gaps[position]
        ).last:
            parts = gap._replace(last=seq - 1), gap._replace(first=seq + 1)
            count.gaps[position : position + 1] = [part for part in parts if part.first <= part.last]
        elif count.lowest - _MOST_GAPS <= seq < count.lowest and seq > 1:
            count.gaps[:0] = [Gap(seq + 1, count.lowest - 1, received_s)] * (seq + 1 < count.lowest)
            count.lowest = seq
        elif seq + 1 == count.lowest:
            count.lowest = seq
        else:
            self._counts[source] = _Count(seq)

    def gaps(self) -> dict[str, tuple[Gap, ...]]:
        return {source: tuple(count.gaps) for source, count in self._counts.items() if count.gaps}
