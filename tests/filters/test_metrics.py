import math

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from desalt.filters import InputError, metrics


def pair(shape, peak):
    rng = np.random.default_rng(0)
    clean = np.sin(rng.normal(0, 0.2, shape).cumsum(axis=1)) * 0.5 + 0.5
    noisy = np.where(rng.random(shape) < 0.05, rng.random(shape), clean)
    dtype = {1: np.float32, 255: np.uint8, 4095: np.uint16}[peak]
    return (clean * peak).astype(dtype), (noisy * peak).astype(dtype)


@pytest.mark.parametrize("peak", [1, 255, 4095])
@pytest.mark.parametrize("shape", [(11, 11), (74, 30), (151, 97), (40, 50, 3)])
def test_ssim_and_psnr_equal_those_of_scikit_image(shape, peak):
    a, b = pair(shape, peak)
    wang = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": peak}
    expected = structural_similarity(a, b, channel_axis=2 if a.ndim == 3 else None, **wang)
    assert metrics.ssim(a, b, peak) == pytest.approx(expected, abs=1e-5)
    assert metrics.psnr(a, b, peak) == pytest.approx(peak_signal_noise_ratio(a, b, data_range=peak))


@pytest.mark.parametrize("shape", [(1, 1), (2, 9), (30, 30)])
def test_equal_pictures_score_perfectly(shape):
    a, _ = pair(shape, 255)
    assert (metrics.psnr(a, a), metrics.rmse(a, a), metrics.ief(a, a, a)) == (math.inf, 0, 1)
    assert metrics.ssim(a, a) == pytest.approx(1)


def test_planes_are_pooled_by_sample():
    clean = [np.zeros((1, 3), np.uint8), np.zeros((1, 1), np.uint8)]
    noisy, restored = [clean[0], clean[1] + 200], [clean[0], clean[1] + 20]
    assert metrics.rmse(clean, noisy) == 100
    assert metrics.ief(clean, noisy, restored) == 100


def test_nan_is_left_out():
    a, _ = pair((40, 40), 1)
    b = a.copy()
    b[3, 3], b[5, 5] = np.nan, np.inf
    assert metrics.mse(a, b) == 0
    assert metrics.ssim(a, b, 1) == pytest.approx(1)


def test_misses_and_false_hits_are_counted():
    flagged, impulses = np.array([[255, 0, 0, 7, 0, 0]]), np.array([[1, 1, 1, 0, 0, 0]], bool)
    assert metrics.detection(flagged, impulses) == (2, 1, 3, 3)


def test_different_shapes_are_refused():
    with pytest.raises(InputError, match="shapes"):
        metrics.psnr(np.zeros((2, 2)), np.zeros((2, 1)))
