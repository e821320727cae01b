"""Time `auto`, `fast` and `best` on 1080p footage, in units of M.

M is the time of `cv2.medianBlur` 5x5 on the same three planes, on one thread, in the same run.
"""

import statistics
import tempfile
import time
from pathlib import Path

import cv2
from footage import CLIPS, HD, UHD, YUV, ffmpeg, noisy_frames, raw_input, to_bytes

from desalt.filters import Denoiser
from desalt.stream import VideoSink, VideoSource, run

SETTLING = 3  # frames before the steady state
REPEATS = 3
TARGETS = [
    ("auto", "clean", 3),
    ("auto", "salt-pepper:0.1", 8),
    ("auto", "salt-pepper:0.5", 8),
    ("auto", "salt-pepper:0.9", 8),
    ("auto", "stuck:0.001", 16),
    ("auto", "random:0.05", 16),
    ("auto", "random:0.4", 16),
    ("auto", "random:0.2+gaussian:10", 16),
    ("auto", "salt-pepper:0.05, H.264", 16),
    ("fast", "salt-pepper:0.1", 1),
    ("fast", "salt-pepper:0.3", 1),
    ("fast", "random:0.05", 1),
    ("best", "clean", 300),
    ("best", "salt-pepper:0.5", 300),
    ("best", "random:0.4+gaussian:10", 300),
    ("best", "salt-pepper:0.05, H.264", 300),
]
SCALED = ("salt-pepper:0.3", "random:0.2")


def steady_ms(clean_frame, count, repeats=REPEATS):
    """The mean over frames of each one's least time in several runs of `clean_frame(number)`."""
    runs = []
    for _ in range(repeats):
        ticks = [time.perf_counter()]
        for number in range(count):
            clean_frame(number)
            ticks.append(time.perf_counter())
        runs.append([ticks[n + 1] - ticks[n] for n in range(SETTLING, count)])
    return 1000 * statistics.fmean(map(min, zip(*runs, strict=True)))


def preset_ms(preset, frames, threads=1):
    denoiser = Denoiser(preset, threads=threads)

    def clean_frame(number):
        if number == 0:
            denoiser.reset()
        denoiser.process(frames[number], YUV, frames[number + 1 :])

    ahead = denoiser.preset.lookahead
    return steady_ms(clean_frame, len(frames) - ahead, 1 if ahead else REPEATS)


def unit_ms(frames):
    cv2.setNumThreads(1)
    return steady_ms(lambda n: [cv2.medianBlur(plane, 5) for plane in frames[n]], len(frames))


def verdict(met):
    return "met" if met else "**missed**"


def preset_table():
    lines = [f"| preset | input | {' | '.join(CLIPS)} | target | |", "|---" * (4 + len(CLIPS)) + "|"]
    for preset, noise, target in TARGETS:
        cells, ratios = [], []
        for clip in CLIPS:
            frames = noisy_frames(clip, noise)
            ours = preset_ms(preset, frames)
            ratios.append(ours / unit_ms(frames))
            cells.append(f"{ratios[-1]:.3g} M ({ours:.3g} ms)")
        met = verdict(max(ratios) <= target)
        lines.append(f"| `{preset}` | {noise} | {' | '.join(cells)} | {target} M | {met} |")
    return "\n".join(lines)


def y4m_share(preset, frames, laps=12):
    """The rate of Y4M to Y4M with one filter thread, over that of the kernels in the same run."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.y4m"), Path(folder, "out.y4m")
        ffmpeg(*raw_input(HD), source, data=to_bytes(frames + frames[::-1]) * (laps // 2))
        times = []
        for _ in range(REPEATS):
            target.unlink(missing_ok=True)
            start = time.perf_counter()
            run(VideoSource(source), [VideoSink(target)], Denoiser(preset, threads=1))
            times.append(time.perf_counter() - start)
    return preset_ms(preset, frames) * len(frames) * laps / (1000 * min(times))


def scaling_table():
    lines = ["| `auto` | input | measured | target | |", "|---" * 5 + "|"]
    for noise in SCALED:
        frames = noisy_frames("handheld", noise)
        one = preset_ms("auto", frames)
        two = one / preset_ms("auto", frames, threads=2)
        large = preset_ms("auto", noisy_frames("handheld", noise, UHD)) / one
        piped = y4m_share("auto", frames)
        lines += [
            f"| two threads against one | {noise} | {two:.2f}x | 1.7x | {verdict(two >= 1.7)} |",
            f"| time for 4K against 1080p | {noise} | {large:.2f}x | 4.5x | {verdict(large <= 4.5)} |",
            f"| Y4M to Y4M against the kernels | {noise} | {piped:.0%} | 80% | {verdict(piped >= 0.8)} |",
        ]
    return "\n".join(lines)


if __name__ == "__main__":
    print(preset_table(), scaling_table(), sep="\n\n")
