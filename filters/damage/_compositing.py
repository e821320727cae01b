"""Put what an injector made in grey or RGB onto a frame's own planes.

It is done strip by strip: for a whole 1080p frame, the steps between take over 100 MB.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.random import BitGenerator

from ..planes import Layout, Plane
from ._injection import STRIP_ROWS, Levels, Overlay, draw

Expose = Callable[[Plane, Plane], Plane]

_YUV_FROM_RGB = ((0.299, 0.587, 0.114), (-0.169, -0.331, 0.5), (0.5, -0.419, -0.081))


def laid_over(
    planes: Sequence[Plane], overlay: Overlay, layout: Layout, levels: Levels
) -> list[Plane]:
    noisy = [np.array(plane) for plane in planes]
    for rows, strips in _in_strips(noisy):
        part = Overlay(overlay.cover[rows], overlay.light[rows])
        for index, strip in enumerate(strips):
            _lay_over(strip, index, part, layout, levels)
    return noisy


def exposed(
    planes: Sequence[Plane], expose: Expose, bits: BitGenerator, layout: Layout, levels: Levels
) -> list[Plane]:
    if layout.color != "yuv" and len(planes) > 1:
        return [exposed([plane], expose, bits, layout, levels)[0] for plane in planes]
    noisy = [np.array(plane) for plane in planes]
    chance = draw(bits, (len(planes), *planes[0].shape), np.uint16)
    for rows, strips in _in_strips(noisy):
        changes = _changes(strips, partial(expose, chance[:, rows]), levels)
        for strip, change in zip(strips, changes, strict=True):
            values = strip + _subsampled(change, strip.shape) * np.float32(levels.span)
            strip[:] = _rounded(values, strip, levels)
    return noisy


def _in_strips(planes: Sequence[Plane]) -> Iterator[tuple[slice, list[Plane]]]:
    """Rows of the first plane, and a view of them in each plane."""
    height = len(planes[0])
    steps = [math.ceil(height / len(plane)) for plane in planes]
    rows = math.lcm(STRIP_ROWS, *steps)
    for top in range(0, height, rows):
        views = [p[top // n : (top + rows) // n] for p, n in zip(planes, steps, strict=True)]
        yield slice(top, top + rows), views


def _lay_over(plane: Plane, index: int, overlay: Overlay, layout: Layout, levels: Levels) -> None:
    cover, light = overlay
    is_chroma = layout.color == "yuv" and index > 0
    if light.ndim == 3:
        mix = np.eye(3)[index] if layout.color == "rgb" else _YUV_FROM_RGB[index * is_chroma]
        light = light @ np.asarray(mix, np.float32)
    elif is_chroma:
        light = np.zeros_like(light)
    cover, light = (_subsampled(values, plane.shape) for values in (cover, light))
    neutral = levels.black + is_chroma * math.ceil(levels.span / 2)
    values = plane - cover * (plane - np.float32(neutral)) + light * np.float32(levels.span)
    np.copyto(plane, _rounded(values, plane, levels), "unsafe", (cover != 0) | (light != 0))


def _changes(planes: list[Plane], expose: Callable[[Plane], Plane], levels: Levels) -> list[Plane]:
    """YUV is taken to RGB and back, so that its chroma is as noisy as its luma is bright."""
    values = [(plane - np.float32(levels.black)) / np.float32(levels.span) for plane in planes]
    if len(planes) == 1:
        return list(expose(values[0][None]) - values[0].clip(0))
    matrix, (height, width) = np.array(_YUV_FROM_RGB, np.float32), planes[0].shape
    down, across = _subsampling(planes[0].shape, planes[1].shape)
    chroma = (v.repeat(down, 0).repeat(across, 1)[:height, :width] - 0.5 for v in values[1:])
    rgb = np.tensordot(np.linalg.inv(matrix), np.array([values[0], *chroma]), 1).clip(0)
    return list(np.tensordot(matrix, expose(rgb) - rgb, 1))


def _rounded(values: Plane, like: Plane, levels: Levels) -> Plane:
    return values if like.dtype.kind == "f" else np.asarray(np.rint(values).clip(*levels))


def _subsampling(full: tuple[int, ...], own: tuple[int, ...]) -> tuple[int, int]:
    return math.ceil(full[0] / own[0]), math.ceil(full[1] / own[1])


def _subsampled(values: Plane, shape: tuple[int, ...]) -> Plane:
    if values.shape == shape:
        return values
    down, across = _subsampling(values.shape, shape)
    extra = (0, down * shape[0] - len(values)), (0, across * shape[1] - values.shape[1])
    padded = np.pad(values, extra, "edge") if any(after for _, after in extra) else values
    # A mean over the axes of small blocks takes ten times as long.
    total = sum(padded[dy::down, dx::across] for dy, dx in np.ndindex(down, across))
    return np.asarray(total / (down * across))
