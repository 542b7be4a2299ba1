"""What happened to a site's equipment, in POSIX seconds: the input to rates and to the live views."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

FailureMode = Literal["active", "passive"]


class Period(NamedTuple):
    start_s: float
    end_s: float


class Outage(NamedTuple):
    """One stretch out of service. A component's outages of one class never overlap or touch,
    except that a momentary may lie at the edge of, or inside, a longer outage."""

    component: str
    planned: bool
    start_s: float
    end_s: float | None  # None while it is still out
    mode: FailureMode | None = None  # as reported
    isolated_s: float | None = None  # as reported
    expected_end_s: float | None = None
    cause: str | None = None

    @property
    def momentary(self) -> bool:
        return not self.planned and self.end_s == self.start_s


class Derate(NamedTuple):
    """A stretch at reduced capacity. One component's never overlap."""

    component: str
    start_s: float
    end_s: float | None  # None while it lasts
    available_mw: float


class SwitchReport(NamedTuple):
    """A reported position, which holds until the switch's next report."""

    component: str
    time_s: float
    closed: bool


@dataclass(frozen=True)
class History:
    """A site's record up to its clock."""

    now_s: float
    observed: tuple[Period, ...] = ()  # disjoint, in order
    outages: tuple[Outage, ...] = ()  # in order of start
    switching: tuple[SwitchReport, ...] = ()  # in order of time
    derates: tuple[Derate, ...] = ()  # in order of start


def union_of_periods(periods: Iterable[Period]) -> tuple[Period, ...]:
    """The same time as disjoint periods, in order."""
    joined: list[Period] = []
    for period in sorted(periods):
        if joined and period.start_s <= joined[-1].end_s:
            joined[-1] = Period(joined[-1].start_s, max(joined[-1].end_s, period.end_s))
        else:
            joined.append(period)
    return tuple(joined)
