"""Messages for the user. They go to stderr as plain text, never as markup."""

import logging
import re
import sys
from contextlib import suppress

from ..redaction import redact

_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]")


def say(message: str) -> None:
    """Print one line, with passwords hidden and a file name's control characters spelt out."""
    line = _CONTROL.sub(lambda match: repr(match[0])[1:-1], redact(message))
    if sys.stderr is not None:  # print would fall back on stdout, which may carry video
        with suppress(OSError):  # a closed terminal must not end a recording
            print(line, file=sys.stderr, flush=True)


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        say(f"desalt: {kind}{record.getMessage()}")


def show_log() -> None:
    """Print the package's notes and warnings."""
    log = logging.getLogger("desalt")
    if not any(isinstance(handler, _Messages) for handler in log.handlers):
        log.addHandler(_Messages())
    log.setLevel(logging.INFO)


def hide_notes() -> None:
    """From now on, print warnings only."""
    logging.getLogger("desalt").setLevel(logging.WARNING)
