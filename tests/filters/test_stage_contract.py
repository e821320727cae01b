"""What a stage is told, what it may return, and which stages go together."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from desalt.filters import (
    Denoiser,
    Detection,
    InputError,
    Layout,
    Pass,
    Preset,
    denoise,
)
from desalt.filters.engine.passes import PassRunner
from desalt.filters.presets.registry import find_stage, stage_names
from desalt.filters.temporal import frames as frames_module
from support.scenes import cleaned, crossing, damaged, decibels, pan, photo, results

# These wait for another kind of damage, or for an earlier pass. They have tests of their own.
SPECIALISTS = {"blotches", "events", "dead-samples", "bit-flips", "doubtful"}
# With every sample flagged, these have nothing to go by.
INTERPOLATORS = {
    "clean-median",
    "learned",
    "mend",
    "prediction",
    "progressive-fill",
    "sparse",
    "spline",
}


def stage(role, name):
    return find_stage(role, name)()


class Watcher:
    """A detector that flags nothing. Every plane's copy of it calls the same function."""

    def __init__(self, note, *needs):
        self.note, self.needs = note, set(needs)

    def detect(self, plane, context):
        self.note(plane, context)
        return np.zeros(plane.shape, np.uint8)


def watching(note, *needs, **options):
    return Preset([Pass(Watcher(note, *needs), stage("restorer", "mend"))], **options)


PAIRS = [
    (detector, restorer)
    for detector in sorted(set(stage_names("detector")) - SPECIALISTS)
    for restorer in stage_names("restorer")
    if restorer != "estimate" or hasattr(stage("detector", detector), "gives")
]


@pytest.mark.parametrize(("detector", "restorer"), PAIRS)
def test_a_pair_of_stages_repairs_what_it_flags(detector, restorer):
    pair = stage("detector", detector), stage("restorer", restorer)
    noise = "salt-pepper:0.1+gaussian:6" if restorer == "smooth" else "salt-pepper:0.03"
    noisy = damaged([photo(side=96)], noise)[0]
    result = Denoiser(Preset([Pass(*pair)])).process([noisy.copy()])
    (out,), flagged = result.planes, result.masks[0] > 0
    assert (out.shape, out.dtype) == (noisy.shape, noisy.dtype)
    assert_array_equal(out[~flagged], noisy[~flagged])
    assert (out != noisy).any() == (detector != "all" or restorer not in INTERPOLATORS)


def test_a_detector_may_give_the_repair():
    class Inverter:
        gives = frozenset({"estimate"})

        def detect(self, plane, context):
            return Detection(plane > 200, estimate=np.where(plane > 200, 255 - plane, plane))

    preset = Preset([Pass(Inverter(), stage("restorer", "prediction"))])
    assert denoise(np.array([[10, 250, 30]], np.uint8), preset).tolist() == [[10, 5, 30]]


def test_the_density_is_that_of_a_mask_as_a_plug_in_left_it():
    class LowerHalf(find_stage("detector", "levels")):
        def detect(self, plane, context):
            mask = super().detect(plane, context)
            mask[: len(mask) // 2] = 0
            return mask

    class Window:
        def size(self, density):
            seen.append(density)
            return 3

    seen, noisy = [], damaged([photo(side=96)], "salt-pepper:0.1")
    preset = Preset([Pass(LowerHalf(), stage("restorer", "mend"), Window())])
    flagged = Denoiser(preset).process(noisy).masks[0] > 0
    assert seen[-1] == pytest.approx(flagged.mean())
    assert 0.04 < flagged.mean() < 0.06


def test_needs_that_cannot_be_met_are_refused_by_name():
    with pytest.raises(InputError, match="Watcher needs later frames"):
        watching(print, "future")
    with pytest.raises(InputError, match="did you mean 'profile'"):
        watching(print, "profle")
    with pytest.raises(InputError, match="which Extreme does not give"):
        Pass(stage("detector", "extreme"), Watcher(print, "estimate"))


def test_a_stage_sees_the_raw_frames_around_its_own():
    seen, frames = [], [np.full((8, 8), number, np.uint8) for number in range(7)]

    def note(plane, context):
        around = [context.frames.raw(offset) for offset in range(-4, 4)]
        seen.append([None if frame is None else int(frame[0, 0]) for frame in around])

    results(frames, watching(note, "past", "future", lookahead=2))
    assert seen[0] == [None] * 4 + [0, 1, 2, None]
    assert seen[4] == [None, 1, 2, 3, 4, 5, 6, None]


# The square's pattern repeats every ten samples, so a step of nine is taken for one of minus one.
@pytest.mark.parametrize(("speed", "on_the_square"), [(4, 6), (9, 0)])
def test_aligned_frames_follow_each_motion_and_stop_at_a_cut(speed, on_the_square):
    gains, frames = [], [*crossing(4, speed)[0], photo("moon")]

    def note(plane, context):
        raw, aligned = context.frames.raw(1), context.frames.aligned(1)
        for part in np.s_[8:80, 8:-8], np.s_[112:144, 72:96]:  # the ground, and the square
            fits = aligned is not None and [decibels(f[part], plane[part]) for f in (aligned, raw)]
            gains.append(fits and fits[0] - fits[1])

    results(frames, watching(note, "future", lookahead=1))
    assert min(gains[:6:2]) > 6
    assert min(gains[1:6:2]) > on_the_square
    assert gains[6:] == [False] * 4


def test_planes_know_their_role_and_one_another():
    seen = []

    def note(plane, context):
        others = [int(frames.raw(0)[0, 0]) for frames in context.other_planes]
        seen.append((context.role, context.position, others, context.leader is not None))

    planes = [np.full((8, 8), value, np.uint8) for value in (10, 20, 30)]
    Denoiser(watching(note)).process(planes, Layout("rgb"))
    assert seen == [
        ("green", 1, [10, 30], False),
        ("red", 0, [20, 30], True),
        ("blue", 2, [10, 20], True),
    ]


def counting(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a) or original(*a, **k))
    return calls


def test_each_frame_is_aligned_once_for_all_passes(monkeypatch):
    calls = counting(monkeypatch, frames_module, "align_neighbours")
    found = results(damaged(pan(count=4), "salt-pepper:0.2+random:0.1+gaussian:8"))
    assert sum("restore" in name for name in found[-1].stage_ms) >= 2
    assert len(calls) == 4


def test_each_later_frame_is_precleaned_once(monkeypatch):
    calls = counting(monkeypatch, PassRunner, "run")
    results(damaged(pan(count=20, side=64), "salt-pepper:0.2"), "best")
    assert 20 < len(calls) <= 2 * 20


def test_a_pass_that_is_skipped_does_not_move_the_sample_range():
    truth = 30000 + photo().astype(np.uint16)
    noisy = np.where(np.random.default_rng(0).random(truth.shape) < 0.1, 65535, truth)
    step = Pass(stage("detector", "extreme"), stage("restorer", "spline"))
    plain = cleaned([noisy], Preset([step]))
    assert_array_equal(plain, cleaned([noisy], Preset([step, replace(step, when=("dashes",))])))
    assert len(np.unique(plain[0][noisy == 65535] % 16)) == 16


def test_a_layout_says_that_it_is_a_mosaic():
    truth = np.tile(np.array([[40, 120], [130, 220]], np.uint8), (32, 32))
    noisy = damaged([truth], "salt-pepper:0.2")
    assert_array_equal(Denoiser().process(noisy, Layout(bayer="RGGB")).planes[0], truth)
    assert not np.array_equal(Denoiser().process(noisy).planes[0], truth)
