"""Smooth one channel of a stream: luma, a chroma, or a mix of a mosaic's colours."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..kernels.simd.buffers import Buffer, Workspace, fill_margins
from ..kernels.simd.operations import Q15_ONE
from ..kernels.threads.bands import Bands
from ..presets.model import Smoothing
from ..temporal.blending import add_difference
from ..temporal.block_matching import MotionField
from .fading import Noise
from .following import at_rest, credit_rest, find_motion, for_channel, levels_of, moved
from .history import History
from .noise_curve import NoiseMeter, rough_change
from .parameters import FITS
from .refining import Refiner, Views
from .running_mean import (
    ERROR_ONE,
    Tiles,
    blend,
    map_sigmas,
    measure_changes,
    remaining_sigmas,
    weigh,
)
from .schedule import Schedule
from .sigma_filter import sigma_filter
from .spatial import smooth
from .tiles import copied, filled, move, resampled

_HURRIED_GRIDS = 2
_MIXED_GAIN = 1.2  # repaired impulses look calm, so the network is shown too little noise
_STEADY = 3  # times the noise's variance
_CUT_ERROR, _CUT_SHARE = ERROR_ONE, 0.5  # so many tiles with such an error show a cut


@dataclass
class Lead:
    """What the leading channel found in this frame, for the others. Keys are offsets in time.

    Attributes:
        errors: How wrong each tile of another frame is. One beyond a cut is left out.
        repeated: The frame only repeats the one before.
        measure: The noise is to be measured in this frame.
        steady: It differs from the one before by little more than noise.
        output: The leader's own.
    """

    brightness: Buffer
    output: Buffer
    motion: dict[int, MotionField | None] = field(default_factory=dict)
    errors: dict[int, Buffer] = field(default_factory=dict)
    repeated: bool = False
    measure: bool = True
    steady: bool = False


class ChannelSmoother:
    """Put each frame into `history.spare`, call `advance`, and read `history.shown`."""

    def __init__(
        self, shape: tuple[int, ...], leads: bool, how: Smoothing, work: Workspace, bands: Bands
    ) -> None:
        self.history, self.meter = History(shape, how.refine), NoiseMeter()
        self.refiner = Refiner() if how.refine else None
        self._leads, self._how, self._work, self._bands = leads, how, work, bands
        self._grids = how.grids // (1 if leads or how.grids <= 2 else 2)
        self._has_past = self.hurried = self.mixed = False
        self._schedule = Schedule()

    def advance(self, later: Sequence[Buffer], strength: float, lead: Lead | None) -> Lead:
        """Buffers that the result holds are taken from the workspace, and not given back."""
        past, now = self.history, self.history.spare
        lead = lead or self._lead(now, later)
        if lead.repeated:  # its noise is no news, and must not count twice
            self._bands.run(add_difference, len(now), past.shown, now, past.given, past.shown)
        else:
            with self._work.scope():
                self._smooth(now, later, strength, lead)
        past.given, past.spare, self._has_past = now, past.given, True
        return lead

    def _lead(self, now: Buffer, later: Sequence[Buffer]) -> Lead:
        levels = levels_of(now, self._work, self._bands)
        lead = Lead(levels[2], self.history.shown)
        if self._has_past:
            change = rough_change(now, self.history.given)
            if self.meter.is_repeat(change):
                return replace(lead, repeated=True)
            lead.steady = change < _STEADY * self.meter.curve.sigma**2
            lead.measure = self._schedule.is_due(now)
        for offset in [-1] * self._has_past + list(range(1, len(later) + 1)):
            lead.errors[offset] = filled(lead.brightness.shape, 0, self._work)
        if self._has_past:
            lead.motion[-1] = self._find_motion(levels, self.history.output)
        return lead

    def _smooth(self, now: Buffer, later: Sequence[Buffer], strength: float, lead: Lead) -> None:
        past, brightness = self.history, resampled(lead.brightness, now.shape, self._work)
        before, motion = past.given if self._has_past else None, self._motion(lead, -1)
        field = at_rest(now.shape) if motion is None else motion
        if lead.measure:
            self.meter.measure(now, before, field, brightness)
        sigmas = self._sigmas(brightness, strength)
        with self._work.scope():
            afresh = -1 not in lead.errors or not self._add_to_past(now, sigmas, motion, lead)
        if afresh and self._has_past and self.meter.expects_white:  # after a cut, as in a still
            self.meter.measure(now, None, field, brightness)
            sigmas = self._sigmas(brightness, strength)
        if afresh:
            past.mean[:], past.variances[:] = now, Q15_ONE
            self._bands.run(fill_margins, len(now), past.mean)
        self._fade(past.mean, None, sigmas, past.variances, past.output)
        if self.refiner:
            views = self._with_later_frames(now, later, sigmas, lead)
            if self.mixed:
                sigmas[:] = sigmas * _MIXED_GAIN
            guide = None if self._leads else lead.output
            self.refiner.refine(views, guide, self.meter.curve, past.shown, self._work, self._bands)
        elif afresh and self._grids:  # space has to do it all, and a second round does better
            self._fade(now, past.output, sigmas, past.variances, past.output)

    def _sigmas(self, brightness: Buffer, strength: float) -> Buffer:
        curve, sigmas = self.meter.curve, self._work.take(brightness.shape)
        map_sigmas(brightness, curve.brightness, np.sqrt(curve.variances) * strength, sigmas)
        return sigmas

    def _add_to_past(
        self, now: Buffer, sigmas: Buffer, motion: MotionField | None, lead: Lead
    ) -> bool:
        """False after a cut."""
        past, work, bands = self.history, self._work, self._bands
        if motion is not None:
            move(copied(past.variances, work), motion, past.variances)
        # The last output has less noise than the mean, and so shows a smaller mismatch.
        expected = moved(past.output, motion, work, bands)
        weights = self._weigh(now, expected, sigmas, past.variances, lead, -1)
        if weights is not None:
            mean = moved(past.mean, motion, work, bands, out=expected)
            bands.run(blend, len(now), mean, now, weights, past.mean)
        return weights is not None

    def _with_later_frames(
        self, now: Buffer, later: Sequence[Buffer], sigmas: Buffer, lead: Lead
    ) -> Views:
        past, work, bands = self.history, self._work, self._bands
        mean, variances = copied(past.mean, work), copied(past.variances, work)
        following = copied(past.output, work)
        levels = levels_of(past.output, work, bands) if self._leads else []
        for offset, frame in enumerate(later, 1):
            if offset not in lead.errors:
                break
            if self._leads:
                lead.motion[offset] = self._find_motion(levels, frame)
            with work.scope():
                other = moved(frame, self._motion(lead, offset), work, bands)
                weights = self._weigh(other, past.output, sigmas, variances, lead, offset)
                if weights is None:
                    break
                bands.run(blend, len(now), mean, other, weights, mean)
                if offset == 1:
                    following[:] = other
        estimate = work.take(now.shape)
        self._fade(mean, past.output, sigmas, variances, estimate)
        return Views(estimate, now, past.mean, mean, following, sigmas, past.variances, variances)

    def _weigh(
        self, new: Buffer, old: Buffer, sigmas: Buffer, variances: Buffer, lead: Lead, offset: int
    ) -> Buffer | None:
        """Each tile's share of `new`, with `variances` brought up to date; None beyond a cut."""
        take, run = self._work.take, self._bands.run
        changes = take(sigmas.shape), take(sigmas.shape), take(sigmas.shape)
        run(measure_changes, len(sigmas), new, old, changes)
        errors = lead.errors[offset]
        if not self._leads:
            errors = resampled(errors, new.shape, self._work)
        trust = FITS["trust" if self._how.motion else "unmoved"]
        if (motion := self._motion(lead, offset)) is not None:
            credit = FITS["following"].rest_credit / trust.leader_weight
            credit_rest(motion, round(credit * ERROR_ONE), errors)
        tiles = Tiles(take(sigmas.shape), take(sigmas.shape), errors)
        noise = sigmas, self.meter.curve.scales
        run(weigh, len(sigmas), changes, *noise, variances, offset > 0, trust, tiles)
        if self._leads and np.mean(errors[::2, ::4] > _CUT_ERROR) > _CUT_SHARE:
            del lead.errors[offset]
            return None
        variances[:] = tiles.variances
        return tiles.weights

    def _fade(
        self, picture: Buffer, pilot: Buffer | None, sigmas: Buffer, variances: Buffer, out: Buffer
    ) -> None:
        how, left = FITS["fading" if pilot is None else "piloted"], self._work.take(sigmas.shape)
        remaining_sigmas(sigmas, variances, how.noise_floor, left)
        if self._grids:
            noise = Noise(left, np.sqrt(self.meter.curve.spectrum))
            grids = min(self._grids, _HURRIED_GRIDS) if self.hurried else self._grids
            smooth(picture, pilot, noise, how, grids, out, self._work, self._bands)
        else:
            self._bands.run(sigma_filter, len(out), picture, left, out)

    def _find_motion(self, levels: list[Buffer], other: Buffer) -> MotionField | None:
        if not self._how.motion:
            return None
        return find_motion(levels, other, self.meter.curve, self._work, self._bands)

    def _motion(self, lead: Lead, offset: int) -> MotionField | None:
        return for_channel(lead.motion.get(offset), lead.output.shape, self.history.given.shape)
