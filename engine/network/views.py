"""What the live views of a network return: Now and Actual. Times are POSIX seconds."""

from typing import Literal

from engine.results import Result

ComponentStatus = Literal["in_service", "faulted", "under_repair", "maintenance"]
RiskLevel = Literal["normal", "raised", "high", "load_off"]


class ComponentNow(Result):
    status: ComponentStatus
    energised: bool
    closed: bool | None = None  # None unless it is a switch
    tripped: bool = False  # open to clear a fault
    assumed: bool = False  # the position follows from the rules, and was not reported
    ats_position: Literal["normal", "emergency"] | None = None
    running: bool | None = None  # None unless it is a generator
    battery_minutes_left: float | None = None  # None unless it is a UPS that has lost its input


class LoadNow(Result):
    supplied: bool
    supply: str | None = None  # the source, generator or UPS that carries it
    on_standby: bool = False  # carried by a generator, a battery or an ATS's emergency side
    ups_minutes_left: float | None = None  # None unless batteries carry it
    off_since_s: float | None = None
    planned: bool = False
    cost_so_far: float = 0.0
    energy_lost_kwh: float = 0.0
    # Components whose one failure would interrupt it, and those of them for which that is not so normally.
    one_failure_from_dark: tuple[str, ...] = ()
    lost_redundancy: tuple[str, ...] = ()


class LoadExposure(Result):
    chance_of_interruption: float
    expected_cost: float


class Exposure(Result):
    """The outlook over the next `hours`, from the present state and, for comparison, from the normal one."""

    hours: float
    chance_of_interruption: float  # of a new, unplanned one, at any load
    expected_cost: float  # of new interruptions, and of what present ones have still to cost
    scheduled_cost: float  # the part of that which the adopted schedule brings
    expected_energy_kwh: float
    normal_chance_of_interruption: float
    normal_expected_cost: float
    normal_expected_energy_kwh: float
    loads: dict[str, LoadExposure]


class RepairPriority(Result):
    """What it would be worth to have one component back in service now."""

    component: str
    planned: bool
    expected_back_s: float | None  # None where nothing says when
    restores: tuple[str, ...]  # loads
    cost_removed_7d: float
    energy_removed_kwh_7d: float


class NowView(Result):
    level: RiskLevel
    components: dict[str, ComponentNow]
    live_nodes: tuple[str, ...]
    loads: dict[str, LoadNow]
    cost_so_far: float  # of the interruptions in progress
    exposure_24h: Exposure
    exposure_7d: Exposure
    repairs: tuple[RepairPriority, ...]  # the most rewarding first
    next_change_s: float | None = None  # when the rules next change the state with no event


class Interruption(Result):
    load: str
    start_s: float
    end_s: float | None
    hours: float
    planned: bool
    sustained: bool  # over five minutes
    components: tuple[str, ...]  # out when it began
    cause: str | None
    energy_kwh: float
    cost: float


class ActualTotals(Result):
    """Totals over the observed time; SAIFI, SAIDI and MAIFI are per year of it."""

    interruptions: int
    saifi: float
    saidi: float
    caidi: float
    maifi: float
    energy_kwh: float
    cost: float


class PeriodFigures(Result):
    saifi: float  # of sustained interruptions; a prediction goes by each event's mean length
    maifi: float
    saidi: float
    energy_kwh: float
    cost: float


class ActualLoad(Result):
    interruptions: int
    forced_interruptions: int
    hours: float
    forced_hours: float
    energy_kwh: float
    cost: float


class ActualPeriod(Result):
    """A calendar month or year, with counts and sums over its observed part; these are not per year."""

    label: str  # 2026-03, or 2026
    observed_hours: float
    forced: PeriodFigures
    planned: PeriodFigures
    predicted_forced: PeriodFigures  # by the model's rates, which these events have had no part in
    predicted_planned: PeriodFigures


class ActualView(Result):
    observed_hours: float
    total: ActualTotals
    forced: ActualTotals
    planned: ActualTotals
    loads: dict[str, ActualLoad]
    interruptions: tuple[Interruption, ...]  # the latest, newest first
    months: tuple[ActualPeriod, ...]  # the latest 36 observed, oldest first
    years: tuple[ActualPeriod, ...]


class WhatIf(Result):
    """The Now view as it would be, beside the live one. Nothing is stored."""

    taken_out: tuple[str, ...]
    put_back: tuple[str, ...]
    hours: float  # for which those taken out stay out
    loads_lost: tuple[str, ...]
    loads_restored: tuple[str, ...]
    newly_one_failure_from_dark: tuple[str, ...]
    summary: str
    now: NowView
