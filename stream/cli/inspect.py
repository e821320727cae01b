"""`desalt inspect`."""

from typing import Annotated

from cyclopts import Parameter

from ..options import Reading
from .clean import ReadingFlags


def inspect(
    source: Annotated[str, Parameter(name="IN")],
    /,
    *,
    bayer: Annotated[str | None, Parameter(metavar="ORDER")] = None,
    reading: ReadingFlags = Reading(),  # noqa: B008 - frozen
) -> None:
    """Say what noise an input has, and what would be done about it, from its first 60 frames.

    Args:
        source: Anything that desalt can clean.
        bayer: The order of a raw mosaic: RGGB, BGGR, GRBG or GBRG.
    """
    from ..inspection import describe_noise

    print(*describe_noise(source, reading, bayer), sep="\n")
