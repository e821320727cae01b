"""Turn Ctrl-C, SIGTERM and a closed terminal into one orderly stop."""

import os
import signal
import time

INTERRUPTED = 130
FINISH_SECONDS = 2.0  # `timeout` and impatient fingers signal twice


def stop_on_signals() -> None:
    """The first signal raises KeyboardInterrupt. One that comes much later ends the process."""
    first: float | None = None

    def handle(number: int, frame: object) -> None:
        nonlocal first
        if first is None:
            first = time.monotonic()
            raise KeyboardInterrupt
        if time.monotonic() - first > FINISH_SECONDS:
            os._exit(INTERRUPTED)

    signal.signal(signal.SIGINT, handle)
    signal.signal(signal.SIGTERM, handle)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        signal.signal(signal.SIGHUP, handle)
