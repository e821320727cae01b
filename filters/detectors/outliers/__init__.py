"""Impulses of any value, touching or smeared, told from detail by direction and by time."""

import math
from dataclasses import dataclass

import numpy as np

from ...detection import Detection
from ...errors import InputError
from ...footprint import Footprint
from ...kernels.simd.buffers import Buffer, fill_margins
from ...kernels.simd.fixed_point import LEVEL, WHITE
from ...kernels.simd.operations import Q15_ONE
from ...planes import Mask, Plane
from ...stages import Context
from ..rold import Rold
from .directions import DirectionPriors
from .initial import clamp_to_neighbours, restore_thin_lines
from .parameters import FITS, Fit
from .posterior import Model, update_posterior

_NO_MASK = np.empty((0, 0), np.uint8)
_EVERYWHERE = np.empty((0, 0), np.float32)
_LEAST_DENSITY, _MOST_DENSITY = 0.002, 0.7  # the odds are held to this range
_GENTLE_BELOW = 0.12  # the density up to which three touching impulses are rare
_CROWDED = 0.3  # from here on, a guess takes a round longer to settle, unless smoothed
_OUTNUMBERED = 0.42  # from here on, one frame's medians start the rounds on clumps of impulses
_ROLD_ROUNDS = 3
_MOST_ROUNDS = 20
_FAINT_CROWDING = 17
_LARGEST_PART = 0.45  # of the scale's sum, which must fit int16


@dataclass
class Outliers:
    """Flags samples by their chance of being an impulse, and gives an estimate.

    Attributes:
        rounds: How often the estimate is refined. A frame with no reference gets twice as many.
    """

    rounds: int = 2
    needs = frozenset({"profile", "reference"})
    gives = frozenset({"estimate"})
    footprint = Footprint(rows=5, planes=3)

    def __post_init__(self) -> None:
        if not 1 <= self.rounds <= _MOST_ROUNDS:
            raise InputError(f"rounds must be 1 to {_MOST_ROUNDS}, not {self.rounds}")

    def detect(self, plane: Plane, context: Context) -> Mask:
        buffers, run = context.buffers, context.bands.run
        fit = FITS.get(context.profile.fit_name(context.role == "chroma"), FITS["random"])
        density = context.profile.varied_density * context.profile.concentration
        density = min(max(density, _LEAST_DENSITY), _MOST_DENSITY)
        regions = context.profile.regions
        local = regions.densities / np.float32(regions.typical) if regions else _EVERYWHERE
        if faint := context.profile.faint:
            # Crowded into a few levels, they are as likely there as far more of any value.
            density = min(max(density, faint * _FAINT_CROWDING), _CROWDED)
            fit = fit._replace(line_tolerance_levels=fit.line_tolerance_levels / _FAINT_CROWDING)
        noisy, spare = buffers.from_plane(plane), buffers.take(plane.shape)
        with buffers.work.scope():
            source = noisy
            # One median leaves clumps. A still needs no second, as it gets more rounds.
            if density > _CROWDED and context.frames.cleaned(-1) is not None:
                source = buffers.take(plane.shape)
                run(clamp_to_neighbours, len(plane), noisy, False, source)
            run(clamp_to_neighbours, len(plane), source, density < _GENTLE_BELOW, spare)
            reference = context.frames.reference_buffer(noisy, buffers.halve(spare))
        if reference is None and density > _OUTNUMBERED and not context.hurried:
            estimate = _by_rold(noisy, context)
        else:
            estimate = _first_estimate(noisy, spare, reference, fit, context)

        mask = np.empty(plane.shape, np.uint8)
        borrowed = noisy if reference is None else reference  # the stand-in gets no weight
        extra = density > _CROWDED and not context.profile.needs_smoothing
        rounds = (self.rounds + extra) * (2 if reference is None else 1)
        rounds = max(1, rounds // 2) if context.hurried else rounds
        for number in range(rounds):
            priors, model = _settings(fit, number, reference is not None, density, context.strength)
            wanted, how = mask if number == rounds - 1 else _NO_MASK, (priors, number % 2, model)
            run(update_posterior, len(plane), noisy, estimate, borrowed, *how, local, spare, wanted)
            estimate, spare = spare, estimate
        return Detection(mask, buffers.to_plane(estimate, plane, mask))


def _by_rold(noisy: Buffer, context: Context) -> Buffer:
    found = Rold(_ROLD_ROUNDS).detect(noisy.astype(np.uint16), Context(WHITE, context.bands))
    out = context.buffers.take(noisy.shape)
    out[:] = np.asarray(found.estimate)
    fill_margins(out, 0, len(out))
    return out


def _first_estimate(
    noisy: Buffer,
    clamped: Buffer,
    reference: Buffer | None,
    fit: Fit,
    context: Context,
) -> Buffer:
    out, tolerance = context.buffers.take(noisy.shape), round(fit.line_tolerance_levels * LEVEL)
    # Impulses near one value line up by chance, so then every sample of a line must agree.
    lenient, beside, earlier = not context.profile.near_extremes, noisy, context.frames.raw(-1)
    if "dashes" in context.profile.traits:
        beside = clamped if earlier is None else context.buffers.from_plane(earlier)
    borrowed = clamped if reference is None else reference
    context.bands.run(
        restore_thin_lines, len(out), noisy, clamped, borrowed, tolerance, lenient, beside, out
    )
    return out


def _settings(
    fit: Fit, number: int, guided: bool, density: float, strength: float
) -> tuple[DirectionPriors, Model]:
    reference = fit.reference_prior if number else fit.first_reference_prior
    # The first estimate is smoother than the picture, and so understates the scale.
    gain = (1 if number else fit.first_gain) / strength**0.5
    parts = (
        fit.beside,
        fit.above,
        fit.corners,
        fit.far,
        fit.slope,
        fit.change * guided,
    )
    beside, above, corners, far, slope, change = (
        round(min(part * gain, _LARGEST_PART) * Q15_ONE) for part in parts
    )
    odds = fit.odds * strength * density / (1 - density) / WHITE
    return (
        DirectionPriors(fit.horizontal_prior, fit.diagonal_prior, reference * guided),
        Model(
            beside,
            above,
            corners,
            far,
            slope,
            change,
            math.ceil(4 * fit.floor_units),
            odds / 4,
            fit.midtones,
            fit.near_gain,
        ),
    )
