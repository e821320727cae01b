import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from desalt.filters.errors import InputError
from desalt.filters.restorers.adaptive_median import AdaptiveMedian
from desalt.filters.restorers.clean_median import CleanMedian
from desalt.filters.restorers.decision_median import DecisionMedian
from desalt.filters.restorers.median import Median
from desalt.filters.restorers.morphology import Morphology
from desalt.filters.restorers.non_local_means import NonLocalMeans
from desalt.filters.restorers.progressive_fill import ProgressiveFill
from support import published as plain
from support.published import cases, make_case


def restore(restorer, case, window=3):
    plane, mask = case.plane.copy(), case.mask.copy()
    out = restorer.restore(plane, mask, window, case.context())
    assert out.dtype == plane.dtype and not np.shares_memory(out, plane)
    assert_array_equal(plane, case.plane)
    assert_array_equal(mask, case.mask)
    return out


def grown(case, need, start, limit=255):
    widths = range(start, limit + 1, 2)
    return plain.clean_median(case.plane, case.mask, widths, lambda count, _: count >= need)


@pytest.mark.parametrize("width", [1, 3, 5, 7, 9, 23])
@given(cases)
def test_median(width, case):
    expected = np.where(case.mask, plain.median(case.plane, width), case.plane)
    assert_array_equal(restore(Median(), case, width), expected)


@pytest.mark.parametrize(("need", "start"), [(1, 3), (1, 5), (1, 7), (8, 3), (8, 11), (300, 3)])
@given(cases)
def test_clean_median(need, start, case):
    expected, _ = grown(case, need, start, limit=25)
    assert_array_equal(restore(CleanMedian(need, limit=25), case, start), expected)


@pytest.mark.parametrize("peak", [255, 65535])
@pytest.mark.parametrize(("density", "start"), [(0.5, 3), (0.65, 5), (0.8, 5), (0.97, 15)])
def test_clean_median_across_tiles_batches_and_a_wide_hole(peak, density, start):
    case = make_case((100, 110), peak, density, threads=3)
    case.mask[30:70, 20:75] = 1
    assert_array_equal(restore(CleanMedian(8), case, start), grown(case, 8, start)[0])


def test_clean_median_counts_past_16_bits():
    case = make_case((400, 400), density=0)
    case.mask[-40:, -40:] = 1
    assert_array_equal(restore(CleanMedian(), case, 9), grown(case, 1, 9)[0])


def test_clean_median_makes_do_with_fewer_samples_than_it_needs():
    case = make_case((20, 20), density=1)
    case.mask[:] = 255
    case.mask[3, 4:7], case.plane[3, 4:7] = 0, (10, 50, 200)
    assert set(restore(CleanMedian(8), case)[case.mask != 0]) == {50}


@given(cases)
def test_clean_median_stops_early_at_a_half_clean_window(case):
    expected, _ = plain.clean_median(
        case.plane, case.mask, range(3, 16, 2), lambda n, width: width >= 7 or n >= width**2 / 2
    )
    assert_array_equal(restore(CleanMedian(limit=15, early_share=0.5), case, 7), expected)


@given(cases)
def test_clean_median_falls_back_on_processed_neighbours(case):
    expected, pending = grown(case, 1, 3, limit=7)
    for y, x in np.argwhere(pending):
        expected[y, x] = plain.from_processed(expected, y, x, "mean")
    assert_array_equal(restore(CleanMedian(limit=7, fallback="mean"), case), expected)


@given(cases, st.sampled_from(["mean", "left"]), st.booleans())
def test_decision_median(case, fallback, in_place):
    expected = plain.decision_median(case.plane, case.mask, fallback, in_place)
    assert_array_equal(restore(DecisionMedian(fallback, in_place), case), expected)


@given(cases, st.sampled_from([9, 3, 17]))
def test_adaptive_median(case, limit):
    expected = plain.adaptive_median(case.plane, case.mask, limit)
    assert_array_equal(restore(AdaptiveMedian(), case, limit), expected)


@given(cases)
def test_progressive_fill(case):
    expected, pending = case.plane, case.mask
    while pending.any() and not pending.all():
        expected, pending = plain.clean_median(expected, pending, [3], lambda *_: True)
    assert_array_equal(restore(ProgressiveFill(), case), expected)


@pytest.mark.parametrize(
    ("density", "steps"),
    [
        (0.1, "open"),
        (0.3, "open close"),
        (0.6, "open close open"),
        (0.7, "close open close open"),
        (0.9, "open close close open"),
    ],
)
def test_morphology_follows_the_papers_sequences(density, steps):
    case = make_case((40, 70), density=density)
    expected, _ = plain.morphology(case.plane, case.mask != 0, 255, steps.split(), False)
    assert_array_equal(restore(Morphology(intrinsic=False), case), expected)


@given(cases, st.booleans())
def test_morphology(case, intrinsic):
    steps = ("close", "open")
    plane, noisy = plain.morphology(case.plane, case.mask != 0, case.peak, steps, intrinsic)
    counts = [noisy.size]
    while intrinsic and 0 < noisy.sum() < counts[-1]:
        counts.append(noisy.sum())
        plane, noisy = plain.morphology(plane, noisy, case.peak, ("open", "close"), True)
    assert_array_equal(restore(Morphology(steps, intrinsic), case), plane)


@given(cases, st.sampled_from([11, 3]), st.sampled_from([8, 40]))
def test_non_local_means(case, window, h):
    means = plain.non_local_means(grown(case, 1, 3)[0], window, h * case.peak / 255)
    out = restore(NonLocalMeans(h), case, window)
    # Half a level of rounding, and on the 8-bit scale half a level for the fast exponential.
    assert_allclose(out, np.where(case.mask, means, case.plane), atol=0.5 + case.peak / 510)
    assert_array_equal(out[case.mask == 0], case.plane[case.mask == 0])


@pytest.mark.parametrize(
    ("restorer", "setting", "value"),
    [
        (CleanMedian, "need", 0),
        (CleanMedian, "early_share", 1.5),
        (NonLocalMeans, "h", 0),
    ],
)
def test_a_bad_setting_is_named(restorer, setting, value):
    with pytest.raises(InputError, match=f"^{setting} must"):
        restorer(**{setting: value})
