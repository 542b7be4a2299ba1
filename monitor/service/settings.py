"""All that the service is told when it starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from engine.model.schema import SiteModel
from monitor.feeds.settings import Sources
from monitor.sources.mqtt import BrokerAddress
from monitor.state import ClockChoice


@dataclass(frozen=True)
class Settings:
    models: Sequence[SiteModel]
    db: str | Path
    port: int
    mqtt_port: int
    broker: BrokerAddress | None = None  # None runs the embedded one
    clock: ClockChoice = "auto"
    webhook: str | None = None
    sources: Sources = field(default_factory=Sources)
    model_files: Mapping[str, Path] = field(default_factory=dict)  # by site, those to follow
