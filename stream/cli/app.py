"""The table of commands, and the parser."""

from collections.abc import Sequence

from cyclopts import App, CycloptsError, Group, Parameter

from ...filters.errors import InputError
from .clean import clean

COMMANDS = {
    "demo": ("demo", "Make a before-and-after video and picture."),
    "inspect": ("inspect", "Say what noise an input has, and what would be done about it."),
    "calibrate": ("calibrate", "Write a map of stuck pixels, for --defects."),
    "batch": ("batch", "Clean many files, on this machine or a cluster."),
    "eval": ("evaluate", "Compare presets and other filters on clean material."),
    "profile": ("profile", "Measure presets against a device's frame budget."),
    "presets": ("presets", "List the presets, or print one as TOML."),
    "cameras": ("cameras", "List the cameras."),
}
_FILTERING = {"clean", *COMMANDS} - {"presets", "cameras"}


def dispatch(arguments: Sequence[str]) -> int:
    """Parse a command line and run it. Bad usage raises `InputError`."""
    try:
        command, bound, _ = _build().parse_args(
            list(arguments) or ["--help"], print_error=False, exit_on_error=False
        )
    except CycloptsError as error:
        raise InputError(" ".join(str(error).split())) from None
    if command.__module__ in {f"{__package__}.{name}" for name in _FILTERING}:
        from .compiling import note_compiling

        note_compiling()
    return int(command(*bound.args, **bound.kwargs) or 0)


def _build() -> App:
    app = App(
        name="desalt",
        usage="desalt IN [OUT] [OPTIONS]\n       desalt COMMAND [--help]",
        version=_version,
        help_format="plaintext",
        default_parameter=Parameter(negative=()),
        group_commands=Group("Other commands", sort_key=9),
    )
    app.default(clean)
    for order, (name, (function, summary)) in enumerate(COMMANDS.items()):
        app.command(f"{__package__}.{name}:{function}", name=name, help=summary, sort_key=order)
    return app


def _version() -> str:
    from importlib.metadata import version

    return f"desalt {version('desalt')}"
