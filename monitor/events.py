"""The messages that equipment, simulators and people send, and the topics that carry them."""

import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

_NO_NUL = r"^[^\x00]*$"  # PostgreSQL cannot store it
_NUMBER = re.compile(r"[-+]?[\d.]+([eE][-+]?\d+)?")


def _unmistakable(time: object) -> object:
    """A number such as 20260301 or a spreadsheet's 46082.4 would otherwise be read as a time in 1970."""
    if isinstance(time, str):
        time = time.strip()
        if not _NUMBER.fullmatch(time):
            return time
        time = float(time)
    if isinstance(time, int | float) and not (1e9 <= time < 1e10 or 1e12 <= time < 1e13):
        raise ValueError("a number must be POSIX seconds or milliseconds, from the year 2002 on")
    return time


EventKind = Literal[
    "failure", "isolated", "repair", "maintenance_start", "maintenance_end", "open", "close", "derate", "void"
]
Label = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=_NO_NUL)
]
Time = Annotated[datetime, BeforeValidator(_unmistakable)]
AwareTime = Annotated[AwareDatetime, BeforeValidator(_unmistakable)]

STATUS_TOPIC = "gridrisk/status"


def events_topic(site: str) -> str:
    return f"gridrisk/{site}/events"


def clock_topic(site: str) -> str:
    return f"gridrisk/{site}/clock"


def equipment_topic(site: str) -> str:
    return f"gridrisk/{site}/equipment"


def indices_topic(site: str) -> str:
    return f"gridrisk/{site}/indices"


def inbound_site(topic: str) -> str | None:
    """The site of an events or clock topic; None for any other topic."""
    levels = topic.split("/")
    if len(levels) == 3 and topic in (events_topic(levels[1]), clock_topic(levels[1])):
        return levels[1]
    return None


class Event(BaseModel):
    """One thing that happened to one component."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)

    event: EventKind
    time: Time = Field(description="ISO 8601; without an offset, in the site's time zone")
    component: Label | None = Field(None, description="An id or alias; only `void` needs none")
    id: Label | None = Field(None, description="Events with the same id are stored once")
    outage: Label | None = Field(None, description="Pairs a start with its end")
    mode: Literal["active", "passive"] | None = None
    cause: Annotated[str, StringConstraints(max_length=1000, pattern=_NO_NUL)] | None = None
    expected_end: Time | None = None
    available_mw: Annotated[float, Field(ge=0)] | None = None
    voids: Label | None = Field(None, description="The id of the event that a `void` withdraws")
    source: Label | None = None
    seq: Annotated[int, Field(ge=0, lt=2**63)] | None = None

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True)


class LogClock(BaseModel):
    """A log's statement that it has told all that happened from `start` up to `time`.

    It carries the site's clock through quiet stretches, and makes them count as observed.
    """

    model_config = ConfigDict(frozen=True)

    source: Label = Field(description="The `source` of the log's events")
    start: AwareTime
    time: AwareTime


class SiteEquipment(BaseModel):
    """Retained by the service, so that a replay can match a log's rows without the model file."""

    model_config = ConfigDict(frozen=True)

    timezone: str
    aliases: dict[str, list[str]] = Field(description="By component id")
