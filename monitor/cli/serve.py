"""`gridrisk serve`: the live monitor."""

import logging
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from monitor.cli.options import DatabaseOption

if TYPE_CHECKING:
    from fastapi import FastAPI

    from monitor.service.core import Service
    from monitor.service.running import Running
    from monitor.service.settings import Settings

DEFAULT_PORT = 8050
DEFAULT_MQTT_PORT = 1883

PortOption = Annotated[
    int, typer.Option(min=0, max=65535, help="The dashboards' and API's port; 0 takes a free one.")
]
MqttPortOption = Annotated[
    int, typer.Option(min=0, max=65535, help="The embedded broker's port; 0 takes a free one.")
]


def serve(
    models: Annotated[
        list[str], typer.Argument(metavar="MODEL...", help="Model files, or bundled examples' names.")
    ],
    db: DatabaseOption = "gridrisk.db",
    broker: Annotated[
        str | None,
        typer.Option(
            envvar="GRIDRISK_BROKER", help="mqtt://host:port or mqtts://...; else the embedded one runs."
        ),
    ] = None,
    port: PortOption = DEFAULT_PORT,
    mqtt_port: MqttPortOption = DEFAULT_MQTT_PORT,
    clock: Annotated[
        Literal["auto", "wall", "log"],
        typer.Option(
            help="What a site takes as now. auto follows a replayed log until a live event arrives."
        ),
    ] = "auto",
    webhook: Annotated[
        str | None,
        typer.Option(envvar="GRIDRISK_WEBHOOK", metavar="URL", help="POST each change of an alarm here."),
    ] = None,
    sources: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="OPC UA servers and existing MQTT feeds to take states from."),
    ] = None,
) -> None:
    """Take in events, keep the sites' rates and risk up to date, and serve the dashboards."""
    from engine.model.loading import load_model
    from monitor.feeds.settings import Sources, read_sources
    from monitor.service.settings import Settings
    from monitor.sources.mqtt import BrokerAddress

    sites = [load_model(model) for model in models]
    run_service(
        Settings(
            sites,
            db,
            port,
            mqtt_port,
            broker=None if broker is None else BrokerAddress.parse(broker),
            clock=clock,
            webhook=webhook,
            sources=read_sources(sources, {site.site: site for site in sites}) if sources else Sources(),
            model_files={path.stem: path.absolute() for path in map(Path, models) if path.is_file()},
        )
    )


def run_service(
    settings: "Settings", background: "Callable[[Running], Awaitable[None]] | None" = None
) -> None:
    """Serves until SIGINT or SIGTERM. `background` starts once all is listening, and is cancelled at the stop."""
    from monitor.cli.output import say
    from monitor.cli.sending import run_async
    from monitor.service.running import run_until_signal

    async def when_ready(running: "Running") -> None:
        say(f"Dashboards  {running.url}/", style="bold")
        say(f"API         {running.url}/api/docs")
        say(f"Broker      {running.broker}{' (embedded)' if settings.broker is None else ''}")
        say(f"Sites       {', '.join(running.service.site_ids())}")
        say("Press Ctrl-C to stop.")
        if background:
            await background(running)

    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("monitor").setLevel(logging.INFO)
    run_async(run_until_signal(settings, _web_app, when_ready))


def _web_app(service: "Service") -> "FastAPI":
    from dashboards.app import attach_dashboards
    from monitor.api.app import build_api, guarded

    app = build_api(service)
    attach_dashboards(app, service)
    return guarded(app)
