"""Real footage for the benchmarks, from the folder of test data."""

import functools
import subprocess
from itertools import islice

import numpy as np

from desalt.filters import Layout
from desalt.filters.noise import parse_noise
from desalt.stream import VideoSource

YUV = Layout("yuv", 8)
HD, UHD = (1920, 1080), (3840, 2160)
CLIPS = {
    "handheld": "footage/cockatoo_720p_444.mp4",
    "night": "footage/night_lights_1080p.mov",
}
RAW = ("-f", "rawvideo", "-pix_fmt", "yuv420p")


def ffmpeg(*args, data=None):
    command = ["ffmpeg", "-v", "error", "-y", *map(str, args)]
    return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout


def to_frames(raw, size):
    width, height = size
    flat = np.frombuffer(raw, np.uint8).reshape(-1, height * 3 // 2, width).copy()
    return [(rows[:height], *rows[height:].reshape(2, height // 2, width // 2)) for rows in flat]


def to_bytes(frames):
    return b"".join(plane.tobytes() for frame in frames for plane in frame)


def raw_input(size):
    return (*RAW, "-s", "{}x{}".format(*size), "-i", "-")


@functools.lru_cache(maxsize=2)
def clean_frames(path, size, count):
    scale = "scale={}:{}:flags=lanczos".format(*size)
    return to_frames(ffmpeg("-i", path, "-vf", scale, "-frames:v", count, *RAW, "-"), size)


@functools.lru_cache(maxsize=2)
def noisy_frames(data, clip, noise, size=HD, count=16):
    return damaged(clean_frames(data / CLIPS[clip], size, count), noise)


def first_frames(path, count):
    with VideoSource(path) as source:
        return [frame.planes for frame in islice(source, count)]


def small_clips(data, count):
    return [first_frames(path, count) for path in sorted((data / "clips").glob("*.mp4"))]


def size_of(frames):
    return frames[0][0].shape[::-1]


def damaged(frames, noise):
    """All three planes get `noise`, as `--inject` takes it; "NOISE, H.264" compresses after."""
    size = size_of(frames)
    noise, _, codec = noise.partition(", ")
    if noise != "clean":
        injector = parse_noise(noise)
        frames = [injector.apply(planes, YUV, frame=n) for n, planes in enumerate(frames)]
    if codec:
        x264 = ("-c:v", "libx264", "-crf", 20, "-preset", "fast", "-f", "h264", "-")
        stream = ffmpeg(*raw_input(size), *x264, data=to_bytes(frames))
        frames = to_frames(ffmpeg("-f", "h264", "-i", "-", *RAW, "-", data=stream), size)
    return frames
