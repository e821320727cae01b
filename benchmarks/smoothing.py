"""`--smooth` beside other denoisers: quality, flicker and time.

Quality is on the fieldcard's three rows of sensor noise. Each peer takes its best setting for each
clip, with the truth at hand. Flicker is on a still scene, and time on 1080p footage in units of M.
"""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from footage import YUV, noisy_frames, to_bytes, to_frames
from peers import Ffmpeg, Vapour
from quality import markdown
from speed import preset_and_unit_ms, steady_ms, unit

from desalt.filters import Denoiser

sys.path.append(str(Path(__file__).with_name("cards")))
import fieldcard
import scorecard

ROWS = "gauss-10", "gauss-25", "dim-room"
PRESETS = "fast", "auto", "best"
FILTERS = "hqdn3d", "nlmeans", "fftdnoiz"
# The strengths to try for each row.
VAPOUR = {
    "MDegrain3": ("mdegrain3", [(1500, 3000), (4000, 8000), (1000, 2000)]),
    "V-BM3D": ("vbm3d", [(10, 12), (25, 30), (8, 11)]),
}
TIMED_FRAMES = {"hqdn3d": 16, "nlmeans": 2, "fftdnoiz": 2, "MDegrain3": 7, "V-BM3D": 5}


class Smoothed:
    def __init__(self, preset):
        self._preset = preset

    def clean(self, frames):
        denoiser = Denoiser(self._preset, threads=1, smooth=True)
        return [denoiser.process(f, YUV, frames[n + 1 :]).planes for n, f in enumerate(frames)]


def cleaned(method, clip):
    """Of frames as the cards hold them."""
    frames = to_frames(clip.tobytes(), (clip.shape[2], clip.shape[1] * 2 // 3))
    return np.frombuffer(to_bytes(method.clean(frames)), np.uint8).reshape(clip.shape)


def candidates(row, python):
    found = {f"`{name}`": {name: Smoothed(name)} for name in PRESETS}
    for label, (name, strengths) in VAPOUR.items():
        found[label] = {s: Vapour(python, f"{name}={s}") for s in strengths[ROWS.index(row)]}
    return found


def score_clip(data, python, row, number, clip):
    """For each method: its best PSNR, and the setting that gave it."""
    case = fieldcard.CASES[row]
    truth, damaged = case.damage(clip, np.random.default_rng([1, number]))
    with tempfile.TemporaryDirectory() as folder:
        scorecard.write(file := Path(folder, "in.mkv"), damaged, case.codec)
        kept = data / "clips/field-peer-scores.json"
        known = fieldcard.score_peers(case, truth, damaged, file, kept)["peers"]
        noisy = scorecard.read(file)
    tried = {
        name: [(known[graph][0], graph) for graph in known if graph.startswith(name)]
        for name in FILTERS
    }
    for label, settings in candidates(row, python).items():
        scores = (scorecard.psnr(cleaned(m, noisy), truth, "yuv") for m in settings.values())
        tried[label] = list(zip(scores, settings, strict=True))
    return {label: max(scores) for label, scores in tried.items()}


def flicker(method, clips):
    """The root mean square change between frames, in levels, once half of each clip has passed."""
    changes = []
    for clip in clips:
        _, noisy = fieldcard.CASES[ROWS[0]].damage(clip[[0] * len(clip)], np.random.default_rng(1))
        changes.append(
            np.diff(cleaned(method, noisy)[len(clip) // 2 :].astype(float), axis=0).std()
        )
    return np.mean(changes)


def measure(data, python):
    """For each method: its PSNR on each row, its flicker, and its time."""
    clips = [scorecard.read(path) for path in sorted((data / "clips").glob("*.mp4"))]
    jobs = [(data, python, row, number, clip) for row in ROWS for number, clip in enumerate(clips)]
    scores = list(ThreadPoolExecutor(2).map(lambda job: score_clip(*job), jobs))
    large, found = noisy_frames(data, "handheld", "gaussian:10"), {}
    for label in (*(f"`{name}`" for name in PRESETS), *FILTERS, *VAPOUR):
        by_row = np.reshape([each[label][0] for each in scores], (len(ROWS), -1)).mean(axis=1)
        usual = Counter(each[label][1] for each in scores[: len(clips)]).most_common(1)[0][0]
        method = Ffmpeg(usual) if label in FILTERS else candidates(ROWS[0], python)[label][usual]
        if label in TIMED_FRAMES:
            ms = method.ms(large[: TIMED_FRAMES[label]])
            (unit_ms,) = steady_ms([unit(large)], len(large))
        else:
            ms, unit_ms = preset_and_unit_ms(f"{usual} --smooth", large)
        found[label] = by_row, flicker(method, clips[2::3]), ms / unit_ms
    return found


def table(found):
    rows = [
        [label, *(f"{db:.1f}" for db in by_row), f"{change:.2f}", f"{float(f'{units:.2g}'):g} M"]
        for label, (by_row, change, units) in found.items()
    ]
    return markdown(["method", *(f"{row}, dB" for row in ROWS), "flicker, levels", "time"], rows)


def plot(found, path):
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(1, len(ROWS), figsize=(13, 4.2), layout="constrained")
    for number, (panel, row) in enumerate(zip(panels, ROWS, strict=True)):
        markers = iter("s^DvPX*<>")
        for label, (by_row, _, units) in found.items():
            place = units, by_row[number]
            if label.startswith("`"):
                panel.scatter(*place, 60, "C0")
                panel.annotate(label.strip("`"), place, (7, -3), textcoords="offset points")
            else:  # these lie too close together for labels
                panel.scatter(*place, 60, "grey", next(markers), label=None if number else label)
        panel.set(xscale="log", title=row, xlabel="time a frame, in M (less is better)")
        panel.margins(x=0.25, y=0.1)
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("PSNR, dB")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=90)
