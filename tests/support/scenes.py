"""Moving test footage made from photographs, and ways to damage and clean it."""

import cv2
import numpy as np
import skimage.data

from desalt.filters import Denoiser, Layout
from desalt.filters.noise import parse_noise


def photo(name="camera", side=256):
    picture = cv2.resize(getattr(skimage.data, name)(), (side, side), interpolation=cv2.INTER_AREA)
    return (picture * 0.8 + 25).astype(np.uint8)  # clear of the levels of salt and pepper


def pan(name="camera", count=8, speed=(0.6, 1.3), side=256):
    picture = photo(name, side + 64)
    moves = (np.float32([[1, 0, -n * speed[1]], [0, 1, -n * speed[0]]]) for n in range(count))
    return [cv2.warpAffine(picture, move, (side, side), flags=cv2.INTER_CUBIC) for move in moves]


def damaged(frames, noise, seed=0):
    injector = parse_noise(noise)
    return [injector.apply([frame], seed=seed, frame=n)[0] for n, frame in enumerate(frames)]


def results(frames, preset="auto", **options):
    denoiser, clip = Denoiser(preset, **options), [[frame] for frame in frames]
    return [denoiser.process(planes, Layout(), clip[n + 1 :]) for n, planes in enumerate(clip)]


def cleaned(frames, preset="auto", **options):
    return np.array([result.planes[0] for result in results(frames, preset, **options)])


def decibels(a, b, peak=255):
    error = np.mean((np.asarray(a, float) - np.asarray(b, float)) ** 2)
    return 10 * np.log10(peak**2 / max(error, 1e-9))
