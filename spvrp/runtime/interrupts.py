"""Ctrl-C as an event."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def catching_interrupts(interrupt: threading.Event) -> Iterator[None]:
    """Ctrl-C sets the event instead of raising, so that work in hand can be returned."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, lambda *_: interrupt.set())
    try:
        with _listening(interrupt):
            yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler if previous is None else previous)


@contextmanager
def _listening(interrupt: threading.Event) -> Iterator[None]:
    """Python runs a handler only once the main thread wakes, and Gurobi has the system resume
    that thread's waits after a signal. The wake-up socket hears of it at once."""
    ear, mouth = socket.socketpair()
    mouth.setblocking(False)
    others = signal.set_wakeup_fd(mouth.fileno())  # an event loop's, or -1

    def listen() -> None:
        while number := ear.recv(1):
            if number[0] == signal.SIGINT:
                interrupt.set()
            elif others >= 0:
                with suppress(OSError):
                    os.write(others, number)

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(others)
        with ear, mouth:
            mouth.shutdown(socket.SHUT_WR)
            listener.join()
