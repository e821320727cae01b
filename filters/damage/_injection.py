"""What the injectors share.

They draw raw random bits, which is several times faster than NumPy's distributions, and which
NumPy keeps the same from version to version.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.random import BitGenerator
from numpy.typing import NDArray

from ..planes import Plane

BRIGHT_SHARE = 0.75  # of dashes and stuck samples; the rest are dark
SHADE_SPREAD = 0.2  # how far from white or black those lie at most, as a share of the range
STRIP_ROWS = 48  # a multiple of 8, so that a strip ends with a word


class Levels(NamedTuple):
    black: float
    white: float

    @property
    def span(self) -> float:
        return self.white - self.black


class PlaneInjector(NamedTuple):
    """Damages each plane on its own. If `steady`, it gets the same bits in every frame."""

    damage: Callable[[Plane, float, Levels, BitGenerator], Plane]
    steady: bool = False


class Overlay(NamedTuple):
    """A picture from 0 to 1 becomes `picture * (1 - cover) + light`.

    `cover` is (H, W). So is `light` if it is grey; or else it is (H, W, RGB).
    """

    cover: NDArray[np.float32]
    light: NDArray[np.float32]


class OverlayInjector(NamedTuple):
    """Damages all planes together, given the frame's shape and the density."""

    paint: Callable[[tuple[int, ...], float, BitGenerator], Overlay]
    steady: bool = False


class LightInjector(NamedTuple):
    """Damages grey, or red, green and blue, given as gamma-coded values from 0 to 1.

    It is given the amount, 16 random bits for each value, and the values.
    """

    expose: Callable[[float, Plane, NDArray[np.float32]], NDArray[np.float32]]
    steady: bool = False


Injector = PlaneInjector | OverlayInjector | LightInjector


def draw(bits: BitGenerator, shape: tuple[int, ...], dtype: type[np.unsignedinteger]) -> Plane:
    count = int(np.prod(shape))
    words = bits.random_raw(count * np.dtype(dtype).itemsize // 8 + 1)
    return np.ndarray(shape, dtype, words)


def draw_in_strips(
    bits: BitGenerator, shape: tuple[int, ...], dtype: type[np.unsignedinteger]
) -> Iterator[tuple[slice, Plane]]:
    """What `draw` gives, a few rows at a time, so that the work on them stays in the cache."""
    for top in range(0, shape[0], STRIP_ROWS):
        strip = min(STRIP_ROWS, shape[0] - top), *shape[1:]
        words = bits.random_raw(-(-math.prod(strip) * np.dtype(dtype).itemsize // 8))
        yield slice(top, top + STRIP_ROWS), np.ndarray(strip, dtype, words)


def uniform(bits: BitGenerator, *shape: int) -> NDArray[np.float64]:
    return np.asarray(draw(bits, shape, np.uint32) / 2**32)


def about(expected: float, bits: BitGenerator) -> int:
    """A whole number that is right on average."""
    return int(expected + uniform(bits, 1)[0])


def select(condition: NDArray[np.bool_], chosen: Any, otherwise: Any) -> Plane:
    """`np.where`, without the branch that a random condition makes slow."""
    if chosen.dtype.kind == "f":
        return np.asarray(np.where(condition, chosen, otherwise))
    return np.asarray(condition * (chosen ^ otherwise) ^ otherwise)


def shade(chance: NDArray[Any]) -> NDArray[Any]:
    """Mostly near white, which is 1, and otherwise near black."""
    bright = 1 - SHADE_SPREAD * chance / BRIGHT_SHARE
    dark = SHADE_SPREAD * (1 - chance) / (1 - BRIGHT_SHARE)
    return np.asarray(np.where(chance < BRIGHT_SHARE, bright, dark))


def from_unit(values: NDArray[Any], levels: Levels, like: Plane) -> Plane:
    return np.asarray(levels.black + values * levels.span, like.dtype)


def softened(values: NDArray[Any]) -> NDArray[np.float32]:
    """Blurred by 1-2-1 along both axes."""
    out = np.empty(values.shape, np.float32)
    for top in range(0, len(out), STRIP_ROWS):
        rows = np.arange(top - 1, min(top + STRIP_ROWS, len(out)) + 1)
        strip = np.pad(values.take(rows, 0, mode="clip"), ((0, 0), (1, 1)), "edge").astype("f4")
        down = strip[:-2] + 2 * strip[1:-1] + strip[2:]
        out[top : top + STRIP_ROWS] = (down[:, :-2] + 2 * down[:, 1:-1] + down[:, 2:]) / 16
    return out


def stamped(shape: tuple[int, ...], y: Any, x: Any, values: Any) -> NDArray[np.float32]:
    """Zeros, with the values at those of the places that lie inside."""
    y, x, values = np.broadcast_arrays(np.floor(y).astype(int), np.floor(x).astype(int), values)
    inside = (y >= 0) & (y < shape[0]) & (x >= 0) & (x < shape[1]) & (values != 0)
    out = np.zeros(shape, np.float32)
    out[y[inside], x[inside]] = values[inside]
    return out
