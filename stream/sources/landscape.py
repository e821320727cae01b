"""The synthetic scene: sky, mountains, forest, meadow and a balloon, each moving at its own pace.

Layers are painted once and repeat sideways, so a frame costs only a few copies. Lengths are in
frame heights, and colours are RGB from 0 to 1.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...filters.planes import Plane
from ..color import TALLEST_SD

Field = NDArray[Any]

# From RGB to limited-range YUV.
BT601 = np.array([[65.5, 128.6, 25.0], [-37.8, -74.2, 112.0], [112.0, -93.8, -18.2]], "f4")
BT709 = np.array([[46.6, 156.6, 15.8], [-25.7, -86.3, 112.0], [112.0, -101.7, -10.3]], "f4")
YUV_OFFSET = np.array([16.5, 128.5, 128.5], "f4")  # the halves round
OPAQUE = 256
MIN_CANVAS = 64  # a smaller frame is a crop, since the shapes need some pixels
EDGE_PIXELS = 1.5  # how wide an antialiased edge is
BALLOON_RADIUS = 0.11


class Canvas:
    """A band of the frame, from `top` to `bottom`, to paint a layer on."""

    def __init__(self, width: int, height: int, top: float, bottom: float) -> None:
        self.scale, self.top = height, int(top * height)
        self.x = np.arange(width, dtype="f4")[None, :] / height
        self.y = np.arange(self.top, math.ceil(bottom * height), dtype="f4")[:, None] / height
        self.rng = np.random.default_rng(round(top * 100))
        self.rgb = np.zeros((self.y.size, width, 3), "f4")
        self.alpha = np.zeros((self.y.size, width), "f4")

    def texture(self, size: float, smoothness: float, stretch: float = 1) -> Field:
        """Fractal noise of unit deviation, with features up to `size`, `stretch` times as wide."""
        rows, columns = self.alpha.shape
        across = np.fft.rfftfreq(columns).astype("f4")[None, :]
        down = np.fft.fftfreq(rows).astype("f4")[:, None]
        gain = (np.hypot(across * stretch, down) + 1 / (size * self.scale)) ** -smoothness
        gain *= np.exp(-8 * (across**2 + down**2))  # as soft as a lens, so no sample is an impulse
        real, imaginary = self.rng.standard_normal((2, *gain.shape), "f4")
        field = np.fft.irfft2(gain * (real + 1j * imaginary), (rows, columns))
        return np.asarray((field - field.mean()) / field.std())

    def skyline(self, size: float, smoothness: float) -> Field:
        """One row of texture, from -1 to 1."""
        row = self.texture(size, smoothness)[:1]
        return np.asarray(2 * (row - row.min()) / np.ptp(row) - 1)

    def inside(self, depth: Field) -> Field:
        """The antialiased cover of a shape, given how deep inside it each point lies."""
        return np.asarray(depth * self.scale / EDGE_PIXELS + 0.5).clip(0, 1)

    def paint(self, color: ArrayLike, cover: ArrayLike, where: Any = ...) -> None:
        cover = np.clip(np.asarray(cover, "f4"), 0, 1)
        self.rgb[where] += (np.asarray(color, "f4") - self.rgb[where]) * cover[..., None]
        self.alpha[where] += (1 - self.alpha[where]) * cover

    def around(self, x: float, y: float, reach: float) -> tuple[Any, Field, Field]:
        """The index of the patch near a point, which may wrap, and its offsets from the point."""
        rows = np.flatnonzero(np.abs(self.y - y) <= reach)[:, None]
        columns = np.arange(int((x - reach) * self.scale), int((x + reach) * self.scale) + 1)
        return (rows, columns % self.x.size), columns / self.scale - x, self.y[rows, 0] - y

    def scatter(self, per_height: int) -> Field:
        """Random positions across, so many to each frame height."""
        width = self.x.size / self.scale
        return self.rng.uniform(0, width, math.ceil(per_height * width))


class Layer:
    """A finished canvas, in YUV."""

    def __init__(self, canvas: Canvas) -> None:
        rgb = np.clip(canvas.rgb / np.maximum(canvas.alpha, 1e-6)[..., None], 0, 1)
        matrix = BT709 if canvas.scale > TALLEST_SD else BT601
        yuv = np.einsum("cr,yxr->cyx", matrix, rgb) + YUV_OFFSET[:, None, None]
        self.top, self._yuv = canvas.top, np.ascontiguousarray(yuv, np.uint8)
        self._alpha = np.rint(canvas.alpha * OPAQUE).astype(np.uint16)
        clear_rows = np.flatnonzero(self._alpha.min(axis=1) < OPAQUE)
        self._solid_from = clear_rows[-1] + 1 if clear_rows.size else 0

    def draw(self, picture: Plane, left: int, lower: int = 0) -> None:
        """Lay it over a (3, H, W) picture from column `left` on, wrapping around."""
        rows, columns = self._alpha.shape
        band = picture[:, self.top + lower :][:, :rows]
        left %= band.shape[2]
        split = min(columns, band.shape[2] - left)
        self._blend(band[..., left : left + split], slice(0, split))
        self._blend(band[..., : columns - split], slice(split, columns))

    def _blend(self, target: Plane, columns: slice) -> None:
        yuv, edge = self._yuv[..., columns], self._solid_from
        alpha = self._alpha[:edge, columns]
        target[:, :edge] = (yuv[:, :edge] * alpha + target[:, :edge] * (OPAQUE - alpha)) >> 8
        target[:, edge:] = yuv[:, edge:]


class Landscape:
    def __init__(self, width: int, height: int) -> None:
        self._size = (height, width)
        self._width, self._height = size = max(width, MIN_CANVAS), max(height, MIN_CANVAS)
        # Speeds are in frame heights a second: nearer is faster.
        speeds = {_sky: 0.02, _mountains: 0.04, _forest: 0.09, _meadow: 0.2}
        self._layers = [(Layer(paint(*size)), speed) for paint, speed in speeds.items()]
        self._balloon = Layer(_balloon(*size))

    def draw(self, seconds: float) -> tuple[Plane, ...]:
        """The Y, U and V planes at this time."""
        picture = np.zeros((3, self._height, self._width), np.uint8)
        for layer, speed in self._layers:
            layer.draw(picture, -round(speed * seconds * self._height))
        left = self._width * (0.4 + 0.25 * math.sin(seconds / 3))
        lower = self._height * 0.07 * (1 + math.sin(seconds * 0.8))
        self._balloon.draw(picture, round(left), round(lower))
        y, u, v = picture[:, : self._size[0], : self._size[1]]
        return y.copy(), u[::2, ::2].copy(), v[::2, ::2].copy()


def _mix(first: ArrayLike, second: ArrayLike, share: Field) -> Field:
    start, end = np.asarray(first, "f4"), np.asarray(second, "f4")
    return np.asarray(start + (end - start) * np.clip(share, 0, 1)[..., None])


def _sky(width: int, height: int) -> Canvas:
    canvas = Canvas(width, height, 0, 0.6)
    canvas.paint(_mix((0.2, 0.43, 0.78), (0.86, 0.88, 0.88), canvas.y / 0.58), 1)
    clouds = canvas.texture(0.5, 2.0, stretch=2.5)
    underside = clouds - np.roll(clouds, -max(1, height // 70), axis=0)
    color = _mix((0.97, 0.96, 0.94), (0.72, 0.76, 0.85), 0.25 + 0.5 * underside)
    canvas.paint(color, np.tanh(np.maximum(clouds - 0.2, 0) ** 1.5))
    return canvas


def _mountains(width: int, height: int) -> Canvas:
    canvas = Canvas(width, height, 0.26, 0.76)
    for level, haze in ((0.39, 0.35), (0.52, 0.1)):
        ridge = level + 0.11 * canvas.skyline(0.9, 2.1)
        relief = np.abs(canvas.texture(0.35, 2.3, stretch=0.7))
        slope = np.roll(relief, 1, axis=1) - np.roll(relief, -1, axis=1)
        light = 0.5 + 0.3 * slope / slope.std()
        rock = _mix((0.2, 0.24, 0.34), (0.55, 0.5, 0.47), light)
        snow = _mix((0.6, 0.68, 0.84), (0.97, 0.96, 0.95), light)
        snowline = 0.42 + 0.025 * canvas.texture(0.1, 1.5, stretch=0.6)
        ground = _mix(rock, snow, (snowline - canvas.y) * 60)
        color = _mix(ground, (0.66, 0.75, 0.84), haze + 1.6 * np.maximum(canvas.y - level, 0))
        canvas.paint(color, canvas.inside(canvas.y - ridge))
    return canvas


def _forest(width: int, height: int) -> Canvas:
    canvas = Canvas(width, height, 0.54, 0.9)
    hill = 0.71 + 0.04 * canvas.skyline(1.2, 3.5)
    grain = canvas.texture(0.02, 1.2)
    grass = _mix((0.22, 0.36, 0.2), (0.42, 0.52, 0.27), 0.5 + 0.2 * canvas.texture(0.3, 1.4, 4))
    canvas.paint(grass, canvas.inside(canvas.y - hill))
    places = canvas.scatter(90)
    for x, nearness in zip(places, np.linspace(0, 1, len(places)) ** 2, strict=True):
        tall = canvas.rng.uniform(0.06, 0.1) * (1 + 0.4 * nearness)
        foot = hill[0, int(x * height) % width] + 0.01 + 0.08 * nearness
        patch, across, down = canvas.around(x, foot - tall / 2, tall / 2)
        along = down / tall + 0.5
        boughs = tall * 0.24 * along * (0.7 + 0.3 * (along * 7 % 1) + 0.08 * grain[patch])
        light = 0.4 - across / (0.5 * tall) + 0.18 * grain[patch]
        needles = _mix((0.05, 0.14, 0.13), (0.24, 0.4, 0.2), light)
        color = _mix(needles, (0.5, 0.62, 0.68), np.asarray(0.25 * (1 - nearness)))
        canvas.paint(color, canvas.inside(boughs - np.abs(across)), patch)
    return canvas


def _meadow(width: int, height: int) -> Canvas:
    canvas = Canvas(width, height, 0.78, 1)
    blades = canvas.texture(0.03, 1.0, stretch=0.15)
    edge = 0.845 + 0.025 * canvas.skyline(1.5, 3.5) - 0.004 * blades
    light = 0.55 + 0.16 * blades + 0.16 * canvas.texture(0.3, 2, stretch=3)
    canvas.paint(_mix((0.2, 0.33, 0.1), (0.66, 0.72, 0.28), light), canvas.inside(canvas.y - edge))
    petals = ((0.86, 0.22, 0.14), (0.95, 0.8, 0.22), (0.86, 0.84, 0.9))
    for number, x in enumerate(canvas.scatter(36)):
        y = canvas.rng.uniform(0.89, 0.99)
        radius = 0.005 + 0.06 * (y - 0.89)
        patch, across, down = canvas.around(x, y, 2 * radius)
        distance = np.hypot(across, 1.3 * down)
        outline = radius * (1 + 0.2 * np.cos(5 * np.arctan2(down, across) + number))
        color = _mix((0.5, 0.32, 0.08), petals[number % 3], 2.5 * distance / radius - 0.3)
        canvas.paint(color, canvas.inside(outline - distance), patch)
    return canvas


def _balloon(width: int, height: int) -> Canvas:
    radius = BALLOON_RADIUS
    canvas = Canvas(min(width, math.ceil(2.2 * radius * height)), height, 0.06, 0.06 + 3.1 * radius)
    across, down = canvas.x / radius - 1.1, (canvas.y - 0.06) / radius - 1.1  # in radii

    def box(half_width: Any, top: float, bottom: float, middle: Any = 0) -> Field:
        depth = np.minimum(half_width - np.abs(across - middle), (down - top))
        return canvas.inside(radius * np.minimum(depth, bottom - down))

    for side in (-1, 1):
        rope = side * (0.2 - 0.25 * (down - 1.35))
        canvas.paint((0.25, 0.2, 0.16), box(0.012, 1.3, 1.7, rope))
    wicker = 0.5 + 0.25 * np.sin(70 * across) * np.sin(70 * down) - 2 * across
    canvas.paint(_mix((0.3, 0.19, 0.1), (0.62, 0.44, 0.24), wicker), box(0.14, 1.62, 1.85))
    # The envelope is a sphere that runs into its tangent cone.
    girth = np.where(down < 0.6, np.sqrt(np.maximum(1 - down**2, 1e-4)), 1.25 - 0.75 * down)
    turn = np.arcsin(np.clip(across / np.maximum(girth, 1e-2), -1, 1))
    stripes = _mix((0.88, 0.2, 0.15), (0.98, 0.84, 0.4), 0.5 + 5 * np.cos(8 * turn))
    light = 0.72 + 0.28 * np.cos(turn + 0.6) - 0.1 * down - 0.06 * np.cos(16 * turn + np.pi)
    sphere = canvas.inside(radius * (1 - np.hypot(across, down)))
    canvas.paint(stripes * light[..., None], np.where(down < 0.6, sphere, box(girth, 0, 1.38)))
    return canvas
