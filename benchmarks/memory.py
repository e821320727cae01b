"""Peak memory of `desalt IN OUT` on a noisy 1080p clip, and on one ten times as long.

python benchmarks/memory.py [--frames N] [--size WxH] [--preset NAME]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from footage import CLIPS, HD, ffmpeg
from quality import markdown

DESALT = [sys.executable, "-m", "desalt.stream.cli"]
NOISE = "salt-pepper:0.2"
DAMAGED = [
    ("hits:0.005", ""),
    ("dust:0.005", ""),
    ("random:0.2+gaussian:10", ""),
    ("hits:0.005+gaussian:10", "--smooth"),
    ("hits:0.005+gaussian:10", "--smooth --preset best"),
]
DAMAGED_FRAMES = 70
MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


def peak_megabytes(*arguments: object) -> float:
    """Run the command, and return the most memory that it held, as the kernel counted it."""
    process = subprocess.Popen([*DESALT, *map(str, arguments), "--quiet", "--overwrite"])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return usage.ru_maxrss * MAXRSS_BYTES / 1e6


def table(
    frames: int = 120, size: str = "1920x1080", preset: str = "auto", longer: int = 10
) -> str:
    """`frames` must be enough to fill the encoder's look-ahead, or the short clip looks small."""
    peaks = {}
    with tempfile.TemporaryDirectory() as folder:
        clip, output = Path(folder, "clip.mp4"), Path(folder, "clean.mp4")
        job = (clip, output, "--preset", preset, "--inject", NOISE)
        for count in (frames, longer * frames):
            peak_megabytes(f"synthetic:{size}@30", clip, "--preset", "none", "--frames", count)
            if not peaks:
                peak_megabytes(*job, "--frames", 10)  # so that the compiler is not measured
            peaks[count] = peak_megabytes(*job)
    rows = (
        f"| {count} | {peak:.0f} | {peak / peaks[frames]:.2f} |" for count, peak in peaks.items()
    )
    return "\n".join(
        [
            f"H.264 in and out at {size}, `--inject {NOISE} --preset {preset}`:",
            "",
            "| frames | peak memory, MB | against the short clip |",
            "|--:|--:|--:|",
            *rows,
        ]
    )


def damaged_table(data: Path) -> str:
    """Real footage whose damage is in the file, as the injector would hold frames of its own."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        clean, clip, output = (Path(folder, f"{name}.mp4") for name in ("clean", "clip", "out"))
        scaled = (
            "-vf",
            "scale={}:{}".format(*HD),
            "-pix_fmt",
            "yuv420p",
            "-frames:v",
            DAMAGED_FRAMES,
        )
        ffmpeg("-i", data / CLIPS["handheld"], "-an", *scaled, "-qp", 0, clean)
        for noise, flags in DAMAGED:
            peak_megabytes(clean, clip, "--preset", "none", "--inject", noise, "--lossless")
            peak_megabytes(clip, output, *flags.split(), "--frames", 10)
            peak = peak_megabytes(clip, output, *flags.split())
            rows.append([noise, flags and f"`{flags}`", f"{peak:.0f}"])
    return markdown(["damage", "flags", "peak memory, MB"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frames", type=int, help="of the short clip")
    parser.add_argument("--size")
    parser.add_argument("--preset")
    print(table(**{name: value for name, value in vars(parser.parse_args()).items() if value}))
