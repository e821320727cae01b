"""How each kind of noise damages a plane.

They draw raw random bits, which is several times faster than NumPy's distributions, and which
NumPy keeps the same from version to version.
"""

import functools
from collections.abc import Callable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.random import BitGenerator
from numpy.typing import NDArray

from .planes import Plane

DASH_LENGTHS = range(2, 13)
BRIGHT_SHARE = 0.75  # of dashes and stuck samples; the rest are dark
SHADE_SPREAD = 0.2  # how far from white or black those lie at most, as a share of the range


class Levels(NamedTuple):
    black: float
    white: float

    @property
    def span(self) -> float:
        return self.white - self.black


def _salt_and_pepper(
    plane: Plane, density: float, levels: Levels, bits: BitGenerator, *, salt_share: float
) -> Plane:
    draw = _draw(bits, plane.shape, np.uint32)
    salt = draw < round(density * salt_share * 2**32)
    black, white = np.array(levels, plane.dtype)
    return _select(draw < round(density * 2**32), _select(salt, white, black), plane)


def _random(plane: Plane, density: float, levels: Levels, bits: BitGenerator) -> Plane:
    hit = _draw(bits, plane.shape, np.uint32) < round(density * 2**32)
    values = _draw(bits, plane.shape, np.uint16)
    if plane.dtype.kind == "f":
        return _select(hit, _from_unit(values / np.float32(2**16), levels, plane), plane)
    return _select(
        hit, (values >> (16 - int(levels.white).bit_length())).astype(plane.dtype), plane
    )


def _gaussian(plane: Plane, sigma: float, levels: Levels, bits: BitGenerator) -> Plane:
    offsets = _normal_quantiles() * np.float32(sigma * levels.span / 255)
    draw = _draw(bits, plane.shape, np.uint16)
    if plane.dtype.kind == "f":
        return np.asarray(plane + offsets.take(draw), plane.dtype)
    noisy = np.rint(offsets).astype(np.int32).take(draw) + plane
    return np.asarray(noisy.clip(0, int(levels.white), out=noisy), plane.dtype)


def _stuck(plane: Plane, density: float, levels: Levels, bits: BitGenerator) -> Plane:
    draw = _draw(bits, plane.shape, np.uint32).ravel()
    places = np.flatnonzero(draw < round(density * 2**32))
    # The shade comes from the draw's lowest bits, so that it stays as the density changes.
    noisy = plane.copy()
    noisy.put(places, _bright_or_dark(draw[places] % 256 / 256, levels, plane))
    return noisy


def _dashes(plane: Plane, density: float, levels: Levels, bits: BitGenerator) -> Plane:
    height, width = plane.shape
    longest, mean_length = max(DASH_LENGTHS), sum(DASH_LENGTHS) / len(DASH_LENGTHS)
    padded = np.pad(plane, ((0, 0), (longest, longest)))  # dashes may cross the frame's sides
    start_columns = width + longest
    # Dashes overlap: a total length of n per sample covers 1 - exp(-n) of the samples.
    length_per_sample = -np.log(max(1 - density, 1e-3))
    expected = length_per_sample * height * start_columns / mean_length
    count = int(expected + _draw(bits, (1,), np.uint32)[0] / 2**32)
    row, column, length, shade = _draw(bits, (4, count), np.uint32) / 2**32
    starts = (row * height).astype(int) * padded.shape[1] + (column * start_columns).astype(int)
    lengths = min(DASH_LENGTHS) + (length * len(DASH_LENGTHS)).astype(int)
    steps = np.arange(longest)
    places = (starts[:, None] + steps)[steps < lengths[:, None]]
    padded.put(places, _bright_or_dark(shade, levels, plane).repeat(lengths))
    return padded[:, longest:-longest].copy()


def _draw(bits: BitGenerator, shape: tuple[int, ...], dtype: type[np.unsignedinteger]) -> Plane:
    count = int(np.prod(shape))
    words = bits.random_raw(count * np.dtype(dtype).itemsize // 8 + 1)
    return np.ndarray(shape, dtype, words)


def _select(condition: NDArray[np.bool_], chosen: Any, otherwise: Any) -> Plane:
    """`np.where`, without the branch that a random condition makes slow."""
    if chosen.dtype.kind == "f":
        return np.asarray(np.where(condition, chosen, otherwise))
    return np.asarray(condition * (chosen ^ otherwise) ^ otherwise)


def _bright_or_dark(draw: NDArray[Any], levels: Levels, like: Plane) -> Plane:
    bright = 1 - SHADE_SPREAD * draw / BRIGHT_SHARE
    dark = SHADE_SPREAD * (1 - draw) / (1 - BRIGHT_SHARE)
    return _from_unit(np.where(draw < BRIGHT_SHARE, bright, dark), levels, like)


def _from_unit(values: NDArray[Any], levels: Levels, like: Plane) -> Plane:
    return np.asarray(levels.black + values * levels.span, like.dtype)


@functools.cache
def _normal_quantiles() -> NDArray[np.float32]:
    """A table that turns 16 random bits into a standard normal value."""
    inverse = NormalDist().inv_cdf
    return np.array([inverse((index + 0.5) / 2**16) for index in range(2**16)], np.float32)


KINDS: dict[str, Callable[[Plane, float, Levels, BitGenerator], Plane]] = {
    "salt-pepper": functools.partial(_salt_and_pepper, salt_share=0.5),
    "salt": functools.partial(_salt_and_pepper, salt_share=1),
    "pepper": functools.partial(_salt_and_pepper, salt_share=0),
    "random": _random,
    "gaussian": _gaussian,
    "stuck": _stuck,
    "dashes": _dashes,
}
