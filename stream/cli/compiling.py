"""Explain the wait when Numba's cache is cold."""

import logging

from numba.core import event

log = logging.getLogger("desalt")


class _Note(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, compilation: object) -> None:
        if not self.said:
            self.said = True
            log.info("compiling filters for this machine; later runs will start at once")

    def on_end(self, compilation: object) -> None:
        """Numba requires it."""


def note_compiling() -> None:
    """Say so, once, if a kernel has to be compiled. Loading one from the cache is no such event."""
    event.register("numba:compile", _Note())
