"""The ports that the service listens on."""

import errno
import os
import socket

from engine.errors import InputError

LOOPBACK = "127.0.0.1"


def bind_loopback(port: int, option: str) -> socket.socket:
    """Bound but not yet listening: a clash shows before anything starts, and nobody connects too early."""
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    if os.name == "posix":  # on Windows the same option would let two programs share the port
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((LOOPBACK, port))
    except OSError as error:
        listener.close()
        raise _unusable(port, option, error) from error
    return listener


def start_listening(listener: socket.socket, option: str) -> None:
    """Another program may have begun to listen since the port was bound."""
    try:
        listener.listen()
    except OSError as error:
        raise _unusable(port_of(listener), option, error) from error


def port_of(listener: socket.socket) -> int:
    return int(listener.getsockname()[1])


def _unusable(port: int, option: str, error: OSError) -> InputError:
    cause = "is already in use" if error.errno == errno.EADDRINUSE else f"cannot be used: {error.strerror}"
    other_way = ", or give --broker to use the broker that runs there" if option == "--mqtt-port" else ""
    return InputError(f"port {port} {cause}; choose another with {option}{other_way}")
