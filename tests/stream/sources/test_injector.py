import numpy as np
import pytest

from desalt.stream.sources.injector import Injector
from desalt.stream.sources.synthetic import SyntheticSource


def scene():
    return SyntheticSource("synthetic:160x120", frames=3)


def salt(frame):
    return np.mean(frame.planes[0] == 255)


def test_a_ramp_runs_over_the_frames_and_the_truth_is_kept():
    with scene() as clean, Injector(scene(), "salt:0..0.8:ramp=2") as noisy:
        for original, frame, density in zip(clean, noisy, (0, 0.4, 0.8), strict=True):
            assert all(map(np.array_equal, frame.truth, original.planes))
            assert salt(frame) == pytest.approx(density, abs=0.02)
            assert noisy.density == density


@pytest.mark.parametrize(("noise", "share"), [("salt:0..0.1", 0.5), ("gaussian:2", 0.25)])
def test_the_density_can_be_set_while_it_runs(noise, share):
    with Injector(scene(), noise) as source:
        frames = iter(source)
        assert salt(next(frames)) == 0
        source.density = 0.5
        assert salt(next(frames)) == pytest.approx(share, abs=0.02)
        source.density = 7
        assert source.density == 1
