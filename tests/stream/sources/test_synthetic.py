import itertools
from fractions import Fraction

import numpy as np
import pytest

from desalt.filters import InputError
from desalt.stream.sources.synthetic import SyntheticSource


def frames(spec, count):
    with SyntheticSource(spec, frames=count) as source:
        return list(source)


@pytest.mark.parametrize(("width", "height"), [(1, 1), (3, 200), (200, 3), (175, 143)])
def test_any_size_is_420(width, height):
    chroma = (-(-height // 2), -(-width // 2))
    for frame in frames(f"synthetic:{width}x{height}@1", 20):
        assert [plane.shape for plane in frame.planes] == [(height, width), chroma, chroma]


def test_the_scene_moves_stays_in_video_range_and_is_the_same_each_time():
    first, again = (np.array([f.planes[0] for f in frames("synthetic:160x90@2", 30)]) for _ in "12")
    assert np.array_equal(first, again)
    assert 16 <= first.min() < 60 < 200 < first.max() <= 235
    assert (first[1:] != first[:-1]).mean(axis=(1, 2)).min() > 0.3


def test_it_keeps_time_and_may_be_endless():
    with SyntheticSource("synthetic:16x16@30000/1001", frames=None) as source:
        frame = next(itertools.islice(source, 300, None))
    assert frame.pts * frame.time_base == Fraction(1001, 100)


@pytest.mark.parametrize("rest", ["big", "0x10", "99999x10", "64x64@0", "@1/0", "64x"])
def test_a_bad_spec_is_refused(rest):
    with pytest.raises(InputError, match="synthetic:"):
        SyntheticSource(f"synthetic:{rest}")
