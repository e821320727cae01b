import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from desalt.filters.detectors.boundary import Boundary
from desalt.filters.detectors.contrast import Contrast
from desalt.filters.detectors.extreme import Extreme
from desalt.filters.detectors.laplacian import Laplacian
from desalt.filters.detectors.local_extremum import LocalExtremum
from desalt.filters.detectors.progressive import Progressive
from desalt.filters.detectors.ror import Ror
from desalt.filters.errors import InputError
from support import published as plain
from support.published import cases


def check(detector, case, expected):
    before = case.plane.copy()
    mask = detector.detect(case.plane, case.context())
    assert mask.dtype == np.uint8
    assert_array_equal(mask, 255 * expected if expected.dtype == bool else expected)
    assert_array_equal(case.plane, before)


@given(cases)
def test_extreme(case):
    check(Extreme(), case, plain.extreme(case.plane, case.peak))


@given(cases, st.sampled_from([3, 5]))
def test_local_extremum(case, width):
    check(LocalExtremum(width), case, plain.local_extremum(case.plane, width))


@given(cases)
def test_contrast(case):
    check(Contrast(floor=1), case, plain.contrast(case.plane, case.peak, np.max, 10, 30, 1))
    check(Contrast("least", 10, 32), case, plain.contrast(case.plane, case.peak, np.min, 10, 32, 0))


@given(cases, st.sampled_from([116, 0, 400.5, 1e30]))
def test_laplacian(case, threshold):
    check(Laplacian(threshold), case, plain.laplacian(case.plane, case.peak, threshold))


@given(cases)
def test_progressive(case):
    check(Progressive(), case, plain.progressive(case.plane, case.peak))


@given(cases)
def test_ror(case):
    coarse, fine = (30, 40, 60, 300), (5, 10.5, 20, 50)
    check(Ror(coarse, fine), case, plain.ror(case.plane, case.peak, [coarse, coarse, fine, fine]))


@given(cases, st.sampled_from([21, 5]))
def test_boundary(case, width):
    check(Boundary(width), case, plain.boundary(case.plane, case.peak, width))


@pytest.mark.parametrize(
    ("detector", "settings", "named"),
    [
        (LocalExtremum, {"width": 4}, "width"),
        (Boundary, {"width": 20}, "width"),
        (Contrast, {"low": 30, "high": 30}, "low"),
        (Contrast, {"floor": 256}, "floor"),
        (Laplacian, {"threshold": -1}, "threshold"),
        (Progressive, {"rounds": 0}, "rounds"),
        (Progressive, {"threshold": 40}, "slope"),
        (Ror, {"fine": (1, 2, 3)}, "fine"),
        (Ror, {"coarse": (1, 2, 3, -4)}, "coarse"),
        (Ror, {"rounds": 0}, "rounds"),
    ],
)
def test_a_bad_setting_is_named(detector, settings, named):
    with pytest.raises(InputError, match=named):
        detector(**settings)
