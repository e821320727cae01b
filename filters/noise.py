"""Seeded noise to test filters with, described by text such as `salt-pepper:0.3+gaussian:10`."""

import math
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .damage import INJECTORS as KINDS
from .damage._compositing import exposed, laid_over
from .damage._injection import Levels as Levels
from .damage._injection import LightInjector, OverlayInjector
from .errors import InputError, unknown_name
from .planes import Layout, Plane

GAUSSIAN = "gaussian"
GRAIN = GAUSSIAN, "sensor"  # the kinds whose amount is a sigma, and that are no impulses
MAX_SIGMA = 255
DEFAULT_PERIODS = {"ramp": 100, "burst": 50}  # frames
BURST_SHARE = 0.2  # of each period


@dataclass(frozen=True)
class Term:
    """One kind of noise. Its amount is a density, or for grain a sigma in 8-bit levels.

    A ramp goes from `start` to `end` in `period` frames, back in as many, and repeats. A burst
    holds `start`, and jumps to `end` for the last fifth of each period.
    """

    kind: str
    start: float
    end: float
    burst: bool = False
    period: int = DEFAULT_PERIODS["ramp"]

    def amount(self, frame: int) -> float:
        if self.burst:
            quiet = self.period - max(1, round(self.period * BURST_SHARE))
            return self.start if frame % self.period < quiet else self.end
        progress = 1 - abs(frame % (2 * self.period) / self.period - 1)
        return self.start + (self.end - self.start) * progress


@dataclass(frozen=True)
class Noise:
    """Kinds of noise, added one after another."""

    terms: tuple[Term, ...]

    def density(self, frame: int = 0) -> float:
        """The density of the first kind of impulse at this frame; 0 if there is none."""
        return next((term.amount(frame) for term in self.terms if term.kind not in GRAIN), 0.0)

    def with_density(self, density: float) -> "Noise":
        """The same with its first kind of impulse, or else salt and pepper, held at `density`."""
        impulses = [term for term in self.terms if term.kind not in GRAIN]
        first = Term(impulses[0].kind if impulses else "salt-pepper", density, density)
        return Noise((*self.without_impulses().terms, first, *impulses[1:]))

    def without_impulses(self) -> "Noise":
        """Its grain, which with the same seed draws the same values as in the whole."""
        return Noise(tuple(term for term in self.terms if term.kind in GRAIN))

    def apply(
        self,
        planes: Sequence[Plane],
        layout: Layout | None = None,
        *,
        seed: int = 0,
        frame: int = 0,
        levels: Levels | None = None,
    ) -> tuple[Plane, ...]:
        """Noisy copies of a frame's planes, alpha aside. The same arguments give the same noise.

        `levels` are black and white; by default, those that `find_levels` gives.
        """
        layout = layout or Layout()
        levels = levels or find_levels(planes, layout)
        noisy = list(planes)
        kinds = [term.kind for term in self.terms]
        for position, term in enumerate(self.terms):
            if not (amount := term.amount(frame)):
                continue
            stream = (zlib.crc32(term.kind.encode()), kinds[:position].count(term.kind))
            injector, count = KINDS[term.kind], len(planes) - layout.alpha
            key = [seed % 2**64, *stream, 0 if injector.steady else frame]
            if isinstance(injector, OverlayInjector):
                overlay = injector.paint(planes[0].shape, amount, np.random.SFC64(key))
                noisy[:count] = laid_over(noisy[:count], overlay, layout, levels)
                continue
            if isinstance(injector, LightInjector):
                expose, bits = partial(injector.expose, amount), np.random.SFC64(key)
                noisy[:count] = exposed(noisy[:count], expose, bits, layout, levels)
                continue
            for index in range(count):
                bits = np.random.SFC64([*key, index])
                noisy[index] = injector.damage(noisy[index], amount, levels, bits)
        return tuple(noisy)


def find_levels(planes: Sequence[Plane], layout: Layout) -> Levels:
    """Black and white in these planes. Where no depth is stated, the samples decide."""
    colors = planes[: len(planes) - layout.alpha]
    if colors[0].dtype.kind == "f":
        low = min(float(plane.min(initial=0, where=np.isfinite(plane))) for plane in colors)
        high = max(float(plane.max(initial=1, where=np.isfinite(plane))) for plane in colors)
        return Levels(low, high)
    if layout.bits or colors[0].itemsize == 1:
        return Levels(0, 2 ** (layout.bits or 8) - 1)
    used = max(int(plane.max()) for plane in colors).bit_length()
    return Levels(0, 2 ** max(8, used + used % 2) - 1)  # sensors have an even number of bits


def parse_noise(text: str) -> Noise:
    """Read `KIND:AMOUNT`, or several joined by `+`.

    An amount is `0.3` or `30%`; a ramp, `0..0.9` or `0..0.9:ramp=FRAMES`; or bursts,
    `0.02..0.6:burst` or `0.02..0.6:burst=FRAMES`.

    Raises:
        InputError: The text has a mistake, which the message names.

    Example:
        >>> [noisy] = parse_noise("salt:50%").apply([np.zeros((100, 100), np.uint8)], seed=1)
        >>> round(float(np.mean(noisy == 255)), 1)
        0.5
    """
    terms = [_parse_term(part.strip()) for part in text.split("+")]
    # A sensor's grain comes before the faults that replace samples.
    return Noise(tuple(sorted(terms, key=lambda term: term.kind not in GRAIN)))


def parse_kind(text: str) -> str:
    kind = re.sub(r"[\s_-]+(and[\s_-]+)?", "-", text.strip().lower())
    if kind not in KINDS:
        raise unknown_name("noise kind", text, KINDS)
    return kind


def parse_amount(text: str, kind: str) -> float:
    """A density from `0.3` or `30%`, or the sigma of grain."""
    text = text.strip()
    try:
        amount = float(text[:-1]) / 100 if text.endswith("%") and kind not in GRAIN else float(text)
    except ValueError:
        amount = math.nan
    if kind in GRAIN and not 0 <= amount <= MAX_SIGMA:
        raise InputError(f"{kind} takes a sigma of 0 to {MAX_SIGMA} levels, not {text!r}")
    if kind not in GRAIN and not 0 <= amount <= 1:
        raise InputError(f"{kind} takes a density of 0 to 1, such as 0.3 or 30%, not {text!r}")
    return amount


def _parse_term(text: str) -> Term:
    if not text:
        raise InputError("noise is written KIND:DENSITY, such as salt-pepper:0.3")
    name, _, rest = text.partition(":")
    kind = parse_kind(name)
    amounts, _, course = rest.partition(":")
    if not amounts:
        example = "10" if kind in GRAIN else "0.1"
        raise InputError(f"{kind} needs an amount, as in {kind}:{example}")
    start, varies, end = amounts.partition("..")
    term = Term(kind, parse_amount(start, kind), parse_amount(end if varies else start, kind))
    if not course:
        return term
    shape, _, frames = course.strip().lower().partition("=")
    if shape not in DEFAULT_PERIODS:
        raise unknown_name("course of noise", shape, DEFAULT_PERIODS)
    if not varies:
        raise InputError(f"a {shape} needs two amounts, as in {kind}:0..{start}:{course}")
    if frames and not (re.fullmatch(r"[0-9]{1,9}", frames) and int(frames)):
        raise InputError(f"{shape} takes a number of frames above 0, not {frames!r}")
    return replace(term, burst=shape == "burst", period=int(frames or DEFAULT_PERIODS[shape]))
