"""The scorecard for every preset beside SpotLess, the standard stills, and dusty film."""

import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
from footage import SHARED
from peers import VAPOUR, Preset, Vapour

from desalt.filters import denoise
from desalt.filters.metrics import psnr
from desalt.filters.noise import parse_noise

DESALT = shlex.quote(str(Path(sys.executable).with_name("desalt")))
STILLS = {
    "lena512": (
        "salt-pepper:0.1",
        "salt-pepper:0.5",
        "salt-pepper:0.9",
        "random:0.2",
        "random:0.4",
    ),
    "boat512": ("salt-pepper:0.1", "salt-pepper:0.5", "salt-pepper:0.9"),
    "barbara512": ("salt-pepper:0.5",),
}
SPECK = 25  # levels beyond both neighbouring frames and the samples around


def scorecard(command):
    """Each row's margin and target; for clean clips, the worst PSNR."""
    tool = [sys.executable, "-B", SHARED / "tools/scorecard.py", "--command", command]
    printed = subprocess.run(tool, capture_output=True, text=True).stdout
    rows = re.findall(r"^(\S+) +noisy.*?peer +(\S+) +ours +(\S+).*?target (\S+)\)", printed, re.M)
    clean, floor = re.search(r"^clean +per clip \[(.*?)\] \(target (\S+)\)", printed, re.M).groups()
    margins = dict(re.findall(r"^(\S+) +noisy.*?margin +(\S+)", printed, re.M))
    found = {name: (float(margins[name]), target, peer) for name, peer, _, target in rows}
    return found, min(map(float, clean.split())), floor


def scorecard_table(vapour_python):
    commands = {
        f"`{name}`": f"{DESALT} --threads 1 --preset {name}" for name in ("auto", "best", "fast")
    }
    commands["SpotLess"] = shlex.join([vapour_python, str(VAPOUR), "spotless"])
    cards = list(ThreadPoolExecutor(2).map(scorecard, commands.values()))
    lines = [f"| damage | FFmpeg's best, dB | target | {' | '.join(commands)} |", "|---" * 7 + "|"]
    for name, (margin, target, peer) in cards[0][0].items():
        cells = [f"{card[0][name][0]:+.1f}" for card in cards]
        cells[0] += "" if margin >= float(target) else " **missed**"
        lines.append(f"| {name} | {peer} | {target} | {' | '.join(cells)} |")
    means = (f"{np.mean([row[0] for row in card[0].values()]):+.1f}" for card in cards)
    lines.append(f"| mean | | | {' | '.join(means)} |")
    worst = " | ".join(f"{card[1]:.1f}" for card in cards)
    return "\n".join([*lines, f"| worst clean clip, dB | | {cards[0][2]} | {worst} |"])


def stills_table():
    lines = ["| image | noise | `auto` | `best` |", "|---" * 4 + "|"]
    for name, noises in STILLS.items():
        clean = cv2.imread(str(SHARED / f"data/images/{name}.png"), cv2.IMREAD_GRAYSCALE)
        for noise in noises:
            (noisy,) = parse_noise(noise).apply([clean])
            cells = (f"{psnr(clean, denoise(noisy, preset)):.1f}" for preset in ("auto", "best"))
            lines.append(f"| {name} | {noise} | {' | '.join(cells)} |")
    return "\n".join(lines)


def specks(lumas):
    """Samples far darker than both neighbouring frames' 5x5 there, and than their own 15x15."""
    darkest = np.array([cv2.erode(luma, np.ones((5, 5), np.uint8)) for luma in lumas], int)
    around = np.array([cv2.medianBlur(luma, 15) for luma in lumas[1:-1]])
    return np.minimum(np.minimum(darkest[:-2], darkest[2:]), around) - lumas[1:-1] > SPECK


def dust_table(vapour_python):
    paths = sorted((SHARED / "data/real/film_dust_barn").iterdir())
    lumas = np.array([cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in paths])
    grey = np.full((lumas.shape[1] // 2, lumas.shape[2] // 2), 128, np.uint8)
    frames, dust = [(luma, grey, grey) for luma in lumas], specks(lumas)
    lines = [
        "| method | dust removed | samples changed | changed by over 10 levels |",
        "|---" * 4 + "|",
    ]
    for name, method in ("`best`", Preset("best")), ("SpotLess", Vapour(vapour_python, "spotless")):
        change = np.array([frame[0] for frame in method.clean(frames)], int) - lumas
        removed, size = np.mean(change[1:-1][dust] > SPECK / 2), abs(change)
        lines.append(
            f"| {name} | {removed:.0%} | {np.mean(size > 0):.1%} | {np.mean(size > 10):.2%} |"
        )
    return "\n".join(lines)
