"""Measure a plane's noise as a curve over brightness, times a spectrum.

The quietest blocks of each brightness show noise alone. They are measured twice: as they are,
where texture can pass for noise, and against the frame before, where motion can. Either error
only adds, so the lower figure counts.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import kernel
from ..kernels.simd.buffers import Buffer
from ..ops.dct import SIDE
from ..temporal.block_matching import MotionField
from .block_energy import BAND_OF, BAND_SIZES, BANDS, block_energies, choose_blocks
from .tiles import TILE

Floats = NDArray[Any]

KNOTS = 6  # of the curve, each with as many blocks
_BLOCKS, _STILL_BLOCKS = 768, 4096  # that are measured in a frame, at most
_QUIET_SHARES = 0.08, 0.25  # of a knot's blocks: in a still, and in video
_LIVELY_SHARE = 0.6
_LEAST_VARIANCE = 4.0  # in buffer units
_WIDEST_CURVES = 2, 3  # a knot's variance over the low ones': in a still, and in video
_SMOOTH_BANDS, _STEEPEST = 3, 1.25  # below that band, noise is nearly white and pictures are not
_NEARLY_WHITE = 1.4  # any band's variance over the two finest ones', which repairs have calmed
_FALLING, _FLAT = 0.42, 0.62  # the finest band's variance over the next one's: texture, and noise
_RATE = 0.25  # at which a steady estimate follows each frame's
_JUMP = 1.5  # a change of variance that is the camera's gain, and is followed at once
_REPEAT, _LONGEST_RUN = 0.1, 3  # of the usual variance in time; and in frames
_REPEAT_ROWS = 48  # that are compared


def _power_through(side: int) -> Floats:
    """The share of each band's variance that is left in the mean of side x side samples."""
    frequencies = np.pi * np.arange(SIDE) / SIDE
    response = abs(np.exp(1j * np.outer(frequencies, np.arange(side))).mean(axis=1)) ** 2
    shares = np.bincount(BAND_OF, np.outer(response, response).ravel())
    return np.asarray(shares / shares.sum() / side**2)


_SCALES = np.array([_power_through(side) for side in (1, 2, TILE)])


class NoiseCurve(NamedTuple):
    """In buffer units.

    Attributes:
        brightness: Of the leading plane, rising.
        variances: Of a sample, at each brightness.
        spectrum: A coefficient's variance in each band, over a sample's.
    """

    brightness: Floats
    variances: Floats
    spectrum: Floats

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.variances.mean()))

    @property
    def sure_sigma(self) -> float:
        """Where texture and motion have added least."""
        return float(np.sqrt(_lowish(self.variances)))

    @property
    def scales(self) -> tuple[float, ...]:
        """The standard deviation of a sample, a cell's mean and a tile's, over a sample's."""
        return tuple(np.sqrt(_SCALES @ self.spectrum).tolist())


class NoiseMeter:
    """Follows one plane.

    Attributes:
        curve: Of the last frame that was no repeat.
        expects_white: In a single frame, take all else for texture.
    """

    def __init__(self) -> None:
        self.curve = NoiseCurve(np.zeros(KNOTS), np.zeros(KNOTS), np.ones(BANDS))
        self._table = np.zeros((KNOTS, BANDS))
        self._turn = self._repeats = 0
        self._knows_time = self.expects_white = False

    def measure(
        self, now: Buffer, then: Buffer | None, field: MotionField, brightness: Buffer
    ) -> None:
        corners = choose_blocks(now.shape, _STILL_BLOCKS if then is None else _BLOCKS, self._turn)
        levels = brightness[*(corners + SIDE // 2) // TILE]
        in_space = block_energies(now, now, field, corners, False)
        order = _unless_flat(np.argsort(levels, kind="stable"), in_space)
        knots = levels[order[(2 * np.arange(KNOTS) + 1) * len(order) // (2 * KNOTS)]]
        table = _quiet_variances(in_space, order, _QUIET_SHARES[then is not None])
        if then is None:
            for band in reversed(range(_SMOOTH_BANDS)):
                table[:, band] = np.minimum(table[:, band], _STEEPEST * table[:, band + 1])
            table[:, 0] = table[:, 1]
            if self.expects_white:
                table = _white_part(table)
        else:  # half of a difference has half the variance
            changes = 2 * block_energies(now, then, field, corners, True)
            in_time = _quiet_variances(changes, order, _QUIET_SHARES[True])
            table = np.minimum(table, in_time)
            table[:, 0] = np.clip(in_time[:, 0], table[:, 1], _STEEPEST**2 * table[:, 1])
        self._pool(np.maximum(table, _LEAST_VARIANCE), knots.astype(float), then is not None)

    def is_repeat(self, change: float) -> bool:
        """Whether a frame with this `rough_change` has the noise of the last. Ask once for each."""
        fell = change < _REPEAT * self.curve.sigma**2
        self._repeats = (self._repeats + 1) * (fell and self._repeats < _LONGEST_RUN)
        return bool(self._repeats)

    def _pool(self, table: Floats, knots: Floats, knows_time: bool) -> None:
        if self._knows_time and knows_time:
            before = np.array([np.interp(knots, self.curve.brightness, b) for b in self._table.T]).T
            steady = 1 / _JUMP < _lowish(table @ BAND_SIZES) / _lowish(before @ BAND_SIZES) < _JUMP
            table = before + _RATE * (table - before) if steady else table
        self._table, self._knows_time, self._turn = table, knows_time, self._turn + 1
        # Texture and motion add most to the lowest bands.
        variances = table[:, _SMOOTH_BANDS:] @ BAND_SIZES[_SMOOTH_BANDS:]
        spectrum = _lowish(table / variances[:, None])
        variances = variances.clip(0, _WIDEST_CURVES[knows_time] * _lowish(variances))
        mean = spectrum @ BAND_SIZES / SIDE**2
        self.curve = NoiseCurve(knots, variances * mean, spectrum / mean)


def rough_change(now: Buffer, then: Buffer) -> float:
    """The variance that would explain the difference between two frames, from a few samples."""
    step = max(1, len(now) // _REPEAT_ROWS)
    change = (now[::step, ::step] - then[::step, ::step]).astype(np.float32)
    return float(np.mean(change * change)) / 2


def _white_part(table: Floats) -> Floats:
    """Texture falls off up to the finest band, unless there is a floor of noise."""
    finest = np.average(table[:, -2:], axis=1, weights=BAND_SIZES[-2:])
    slope = np.median(table[:, -1] / np.maximum(table[:, -2], _LEAST_VARIANCE))
    floor = finest * np.interp(slope, (_FALLING, _FLAT), (0, 1))
    return np.asarray(np.minimum(table, _NEARLY_WHITE * floor[:, None]))


def _lowish(by_knot: Floats) -> Floats:
    """The lowest knot may hold clipped noise, and the others texture."""
    return np.asarray(np.sort(by_knot, axis=0)[1:3].mean(axis=0))


def _unless_flat(order: NDArray[np.intp], energies: Floats) -> NDArray[np.intp]:
    """Black bars have no noise, whatever the picture has. But a drawing is mostly flat."""
    lively = energies[1].sum(axis=0)[order] > _LEAST_VARIANCE * SIDE**2
    return order[lively] if lively.mean() > _LIVELY_SHARE else order


@kernel
def _quiet_variances(
    energies: NDArray[np.float32], order: NDArray[np.intp], share: float
) -> Floats:
    """As (knot, band). `order` sorts the blocks by brightness."""
    table = np.zeros((KNOTS, BANDS))
    for knot in range(KNOTS):
        blocks = order[knot * len(order) // KNOTS : (knot + 1) * len(order) // KNOTS]
        count = max(1, round(share * len(blocks)))
        for half in range(2):
            loudness = np.zeros(len(blocks))
            for number, band in np.ndindex(len(blocks), BANDS - 1):
                loudness[number] += energies[1 - half, band + 1, blocks[number]]
            for _ in range(count):
                quietest = loudness.argmin()
                loudness[quietest] = np.inf
                for band in range(BANDS):
                    energy = energies[half, band, blocks[quietest]]
                    table[knot, band] += energy / (count * BAND_SIZES[band])
    return table
