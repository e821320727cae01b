"""Take planes of any real type, masked or not, to a type that is filtered, and back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..planes import SAMPLE_TYPES, Mask, Plane, normalised
from ..result import Result

_FAR_OUT = 1000  # times their spread: samples so far from 0 would lose their detail in float32
_FLOAT_ROOM = 1e30
_SAMPLES = 50_000


def needs_converting(planes: Sequence[Plane]) -> bool:
    if any(map(np.ma.isMaskedArray, planes)):
        return True
    return any(
        dtype.kind in "iuf" and dtype.newbyteorder("=") not in SAMPLE_TYPES
        for dtype in {plane.dtype for plane in planes}
    )


class Conversion:
    """A sample is `origin + step * working`. That holds from frame to frame while it can."""

    def __init__(self) -> None:
        self._dtype: np.dtype[Any] | None = None
        self._origin, self._step = 0.0, 1.0

    def take_in(self, planes: Sequence[Plane]) -> bool:
        """Make room for this frame, and say whether that changed the scale."""
        before, first = (self._dtype, self._origin, self._step), self._dtype is None
        valid = np.concatenate([np.ma.compressed(plane) for plane in planes])
        if (native := valid.dtype.newbyteorder("=")) in SAMPLE_TYPES:
            self._dtype, self._origin, self._step = native, 0.0, 1.0
        elif valid.dtype.kind in "iu" and self._dtype != np.float32:
            self._fit_integers(valid)
        elif self._dtype != np.float32:
            self._fit_floats(valid)
        return not first and before != (self._dtype, self._origin, self._step)

    def working(self, plane: Plane) -> Plane:
        """Masked samples are made to look like their surroundings."""
        assert self._dtype is not None
        values = np.ma.getdata(plane)
        if values.dtype != self._dtype:
            values = (values.astype(np.float64) - self._origin) / self._step
            top = np.iinfo(self._dtype).max if self._dtype.kind == "u" else _FLOAT_ROOM
            values = values.clip(0 if self._dtype.kind == "u" else -top, top).astype(self._dtype)
        return normalised(_filled(values, np.ma.getmaskarray(plane)))

    def restored(self, planes: Sequence[Plane], working: Sequence[Plane], result: Result) -> Result:
        """A sample that no stage changed keeps every bit, as does a masked one."""
        given = tuple(np.ma.getdata(plane) for plane in planes)
        hidden = [np.ma.getmaskarray(plane) for plane in planes]
        cleaned = tuple(map(self._restored, given, hidden, working, result.planes))

        def masks() -> tuple[Mask, ...]:
            return tuple(mask * ~own for mask, own in zip(result.masks, hidden, strict=True))

        return replace(result, planes=cleaned, _given=given, _make_masks=masks)

    def _restored(self, given: Plane, hidden: Plane, before: Plane, after: Plane) -> Plane:
        changed = (after != before) & ~hidden & ~np.isnan(after)
        if after is before or not changed.any():
            return given
        values, out = after[changed] * np.float64(self._step) + self._origin, given.copy()
        if given.dtype.kind in "iu":
            limits = np.iinfo(given.dtype)  # the nearest float to a 64-bit maximum lies beyond it
            values = np.rint(values).clip(limits.min, np.nextafter(limits.max + 1.0, 0))
        out[changed] = values
        return out

    def _fit_integers(self, valid: Plane) -> None:
        low, high = int(valid.min(initial=0)), int(valid.max(initial=0))
        for dtype in np.dtype(np.uint8), np.dtype(np.uint16):
            size = 256**dtype.itemsize
            origin = -size // 2 if low < 0 or self._origin else 0
            wide_enough = self._dtype is None or dtype.itemsize >= self._dtype.itemsize
            # Counts that happen to be small are no 8-bit picture, unless they fill much of one.
            counts = dtype == np.uint8 and valid.itemsize > 1 and high < size // 4
            if origin <= low and high < origin + size and wide_enough and not counts:
                self._dtype, self._origin = dtype, origin
                return
        self._fit_floats(valid)

    def _fit_floats(self, valid: Plane) -> None:
        some = valid[:: valid.size // _SAMPLES + 1].astype(np.float64)
        some = some[np.isfinite(some)]
        low, middle, high = np.quantile(some, [0.25, 0.5, 0.75]) if some.size else (0, 0, 0)
        self._dtype, size = np.dtype(np.float32), float(max(abs(low), abs(high)))
        self._origin = float(middle) if abs(middle) > _FAR_OUT * (high - low) > 0 else 0.0
        self._step = size if size and not 1 / _FLOAT_ROOM**0.5 < size < _FLOAT_ROOM**0.5 else 1.0


def _filled(values: Plane, hidden: Plane) -> Plane:
    """Beside a known sample, with one of those; elsewhere with the median of all."""
    if not hidden.any():
        return values
    known = values[~hidden & np.isfinite(values)]
    some = np.sort(known[:: known.size // _SAMPLES + 1])
    out = np.where(hidden, some[len(some) // 2] if some.size else values.dtype.type(0), values)
    for view, given, gaps in (out, values, hidden), (out.T, values.T, hidden.T):
        for here, there in (np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:]):
            np.copyto(view[here], given[there], where=gaps[here] & ~gaps[there])
    return out
