"""The errors that desalt raises on purpose. Each message is one line that names the cause."""

import difflib
from collections.abc import Iterable


class DesaltError(Exception):
    """A run failed."""


class InputError(DesaltError, ValueError):
    """An argument, a file or a preset cannot be used."""


def unknown_name(what: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest valid one."""
    choices = sorted(valid)
    if not choices:
        return InputError(f"unknown {what} {name!r}; there are none")
    nearest = difflib.get_close_matches(name.lower(), choices, n=1, cutoff=0)[0]
    return InputError(
        f"unknown {what} {name!r}; did you mean {nearest!r}? (valid: {', '.join(choices)})"
    )
