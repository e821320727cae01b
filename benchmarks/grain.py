"""How much of each kind of damage `auto` removes when it lies in sensor noise."""

import numpy as np
from footage import YUV, damaged, small_clips
from quality import markdown

from desalt.filters import Denoiser

DAMAGE = "hot:0.005", "hits:0.005", "lines:0.01", "sparklies:0.02", "dropouts:0.01", "dust:0.005"
GRAIN = "gaussian:4", "gaussian:7", "gaussian:10", "gaussian:16", "sensor:10"
FRAMES = 12
VISIBLE = 40  # levels: damage that shows in the heaviest of these


def share_gone(grainy, damage, lookahead):
    noisy, denoiser = damaged(grainy, damage), Denoiser(lookahead=lookahead)
    out = [denoiser.process(planes, YUV, noisy[n + 1 :]).planes for n, planes in enumerate(noisy)]
    truth, given, made = (np.float32([f[0] for f in frames]) for frames in (grainy, noisy, out))
    before, after = abs(given - truth), abs(made - truth)
    return np.mean((2 * after < before)[before > VISIBLE])


def table(data):
    clips = small_clips(data, FRAMES)
    grainy = [[damaged(clip, grain) for clip in clips] for grain in GRAIN]

    def cell(damage, clips):
        shares = (np.mean([share_gone(clip, damage, ahead) for clip in clips]) for ahead in (2, 0))
        return ", ".join(f"{share:.0%}" for share in shares)

    rows = [[damage, *(cell(damage, clips) for clips in grainy)] for damage in DAMAGE]
    return markdown(["damage", *GRAIN], rows)
