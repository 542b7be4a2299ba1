"""Starts the parts of the service in order, and stops them in the reverse order on a signal."""

import asyncio
import gc
import signal
from collections.abc import Awaitable, Callable, Iterator
from contextlib import AsyncExitStack, contextmanager
from typing import Any, NamedTuple

from fastapi import FastAPI

from engine.errors import InputError
from monitor.alarms.notices import webhook_channel
from monitor.api.server import serving
from monitor.ports import LOOPBACK, bind_loopback, port_of
from monitor.service.core import Service, check_site_ids
from monitor.service.settings import Settings
from monitor.sources.mqtt import BrokerAddress
from monitor.store import Store

# Short, so that a locked database soon shows in the health. The service tries again by itself.
_LOCK_WAIT_S = 3.0


class Running(NamedTuple):
    service: Service
    url: str
    broker: BrokerAddress


async def run_until_signal(
    settings: Settings,
    make_app: Callable[[Service], FastAPI],
    when_ready: Callable[[Running], Awaitable[None]],
) -> None:
    """`when_ready` runs beside the service. It may end, or be cancelled at the stop; if it raises, so does this."""
    check_site_ids(settings.models)
    if settings.broker is None and settings.port == settings.mqtt_port != 0:
        raise InputError(f"--port and --mqtt-port are both {settings.port}; give them different numbers")
    webhook = webhook_channel(settings.webhook) if settings.webhook else None
    stop: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    def stop_if_failed(task: asyncio.Future[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            _settle(stop, error)

    def start(stack: AsyncExitStack, work: Awaitable[None]) -> None:
        task = asyncio.ensure_future(work)
        task.add_done_callback(stop_if_failed)
        stack.push_async_callback(_cancel, task)

    async with AsyncExitStack() as stack:
        stack.enter_context(_stopped_by_signals(stop))
        web_listener = stack.enter_context(bind_loopback(settings.port, "--port"))
        broker, mqtt_listener = settings.broker, None
        if broker is None:
            mqtt_listener = stack.enter_context(bind_loopback(settings.mqtt_port, "--mqtt-port"))
            broker = BrokerAddress(LOOPBACK, port_of(mqtt_listener))
        store = stack.enter_context(Store(settings.db, lock_wait_s=_LOCK_WAIT_S))
        service = Service(settings, store, broker, webhook)
        stack.callback(service.close)
        app = make_app(service)
        _collect_garbage_seldom()
        for duty in service.duties():
            start(stack, duty)
        stack.push_async_callback(service.flush)
        if mqtt_listener:
            from monitor.sources.embedded import embedded_broker  # with another broker, amqtt stays unloaded

            await stack.enter_async_context(embedded_broker(mqtt_listener, service.router.offer))
        await stack.enter_async_context(service.link.running())
        await stack.enter_async_context(serving(app, web_listener))
        stack.callback(service.end_changes)
        start(stack, when_ready(Running(service, f"http://{LOOPBACK}:{port_of(web_listener)}", broker)))
        await stop


def _collect_garbage_seldom() -> None:
    """A burst makes many objects and no cycles; looking through them and the libraries again only slows it."""
    gc.freeze()
    gc.set_threshold(20_000)


def _settle(stop: asyncio.Future[None], error: BaseException | None = None) -> None:
    if stop.done():
        return
    if error:
        stop.set_exception(error)
    else:
        stop.set_result(None)


async def _cancel(task: asyncio.Future[Any]) -> None:
    # Again if need be: in Python 3.11, `asyncio.wait_for` swallows a cancellation that meets its result.
    while task.cancel():
        await asyncio.wait([task], timeout=1)


@contextmanager
def _stopped_by_signals(stop: asyncio.Future[None]) -> Iterator[None]:
    def on_signal(number: int, _frame: object) -> None:
        if stop.done() and number == signal.SIGINT:  # Ctrl-C again: all that was acknowledged is on disk
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        stop.get_loop().call_soon_threadsafe(_settle, stop)

    earlier = {number: signal.signal(number, on_signal) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
