"""Making small videos, and comparing them, with the system's own ffmpeg and ffprobe."""

import json
import re
import subprocess
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from desalt.stream.frame import Cleaned
from desalt.stream.sinks.video import VideoSink
from desalt.stream.sources.video import VideoSource

from . import need_tool

PICTURE = "testsrc2=s=64x48:r=25:d=1"


def ffmpeg(*args):
    """Strings are split at spaces; paths and lists are not."""
    words = []
    for arg in args:
        words += arg.split() if isinstance(arg, str) else arg if isinstance(arg, list) else [arg]
    command = [need_tool("ffmpeg"), "-v", "error", "-y", "-nostdin", *words]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def make(path, *options, picture=PICTURE, sound=None):
    """Encode a test pattern, with a tone of `sound` seconds."""
    tone = f"-f lavfi -i sine=r=48000:d={sound}" if sound else ""
    ffmpeg(f"-f lavfi -i {picture} {tone}", *options, path)
    return path


def probe(path):
    """ffprobe's whole view, from one run for each version of a file."""
    status = Path(path).stat()
    return _probe(Path(path).absolute(), status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=8)
def _probe(path, size, mtime):
    sections = ["-show_streams", "-show_format", "-show_chapters", "-show_packets", "-show_frames"]
    options = ["-v", "quiet", "-of", "json", "-show_data_hash", "crc32", "-skip_loop_filter", "all"]
    command = [need_tool("ffprobe"), *options, *sections, f"file:{path}"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def _of_first(path, kind, unit):
    index = streams(path, kind)[0]["index"]
    found = probe(path)["packets_and_frames"]
    return [item for item in found if item["type"] == unit and item["stream_index"] == index]


def streams(path, kind):
    return [stream for stream in probe(path)["streams"] if stream["codec_type"] == kind]


def frames(path):
    return _of_first(path, "video", "frame")


def times(path):
    return [float(frame["best_effort_timestamp_time"]) for frame in frames(path)]


def samples(path, pixel_format=None):
    """Every decoded byte of the picture, as stored."""
    convert = f"-pix_fmt {pixel_format}" if pixel_format else ""
    options = f"-map 0:V:0 -fps_mode passthrough {convert} -f rawvideo -"
    return ffmpeg("-noautorotate -i", path, options)


def sound_packets(path):
    """The start, length and checksum of each packet of the first audio track."""
    return [
        (float(p.get("pts_time", "nan")), float(p.get("duration_time", 0)), p["data_hash"])
        for p in _of_first(path, "audio", "packet")
    ]


def sound_span(path):
    packets = [packet for packet in sound_packets(path) if packet[0] >= -1e-3]
    return packets[0][0], packets[-1][0] + packets[-1][1]


def psnr(first, second):
    difference = np.frombuffer(first, np.uint8).astype(float) - np.frombuffer(second, np.uint8)
    return 10 * np.log10(255**2 / max(np.mean(difference**2), 1e-9))


def write(sink, info, pictures):
    """Give frames to a sink as they are."""
    with sink:
        sink.open(info)
        for index, frame in enumerate(pictures):
            sink.write(Cleaned(index, frame, SimpleNamespace(planes=frame.planes)))
    return sink.path


def copy(source, target, *, start=None, duration=None, live=False, **options):
    with VideoSource(source, start=start, duration=duration) as video:
        return write(VideoSink(target, **options), replace(video.info, live=live), video)


def read(path, **options):
    with VideoSource(path, **options) as video:
        return video.info, list(video)


def picture_view(path):
    """What must be the same of the picture in an input and its output."""
    stream, first = streams(path, "video")[0], frames(path)[0]
    matrices = [side.get("displaymatrix") for side in stream.get("side_data_list", [])]
    return {
        "size": (stream["width"], stream["height"]),
        "pixel format": stream["pix_fmt"].replace("yuvj", "yuv"),
        "aspect": Fraction(stream.get("sample_aspect_ratio", "1:1").replace(":", "/")),
        "full range": stream.get("color_range") == "pc",
        "colours": [stream.get(f"color_{key}") for key in ("space", "primaries", "transfer")],
        "fields": first["interlaced_frame"] and ("top" if first["top_field_first"] else "bottom"),
        # The last row only moves the picture back into view.
        "orientation": [matrix.split()[:8] for matrix in matrices if matrix],
    }


def file_view(path):
    """What must be the same of all else."""
    found = probe(path)
    tags = {key.lower(): value for key, value in found["format"].get("tags", {}).items()}
    for key in ("encoder", "software", "major_brand", "minor_version", "compatible_brands"):
        tags.pop(key, None)
    for key in filter(lambda key: key.startswith("location"), tags):
        tags[key] = [float(number) for number in re.findall(r"[+-][\d.]+", tags[key])]
    return {
        "tracks": [
            (stream["codec_type"], stream["disposition"]["attached_pic"], _language(stream))
            for stream in found["streams"]
            if stream["codec_type"] != "data"
        ],
        "chapters": [
            (round(float(c["start_time"]), 3), round(float(c["end_time"]), 3), c["tags"]["title"])
            for c in found["chapters"]
        ],
        "tags": tags,
    }


def assert_same_but_for_samples(source, output, *, except_for=()):
    before, after = ({**picture_view(path), **file_view(path)} for path in (source, output))
    for key in except_for:
        del before[key], after[key]
    assert after == before
    shown = times(source)
    assert times(output) == pytest.approx(shown, abs=1e-3)  # Matroska counts milliseconds
    if streams(source, "audio"):
        one_frame = max(1 / 25, (shown[-1] - shown[0]) / len(shown))
        assert sound_span(output) == pytest.approx(sound_span(source), abs=one_frame)


def _language(stream):
    tags = {key.lower(): value for key, value in stream.get("tags", {}).items()}
    return tags.get("language", "und")
