"""Refit one entry of a stage's `FITS` by coordinate descent, and print it.

    python benchmarks/fit.py outliers random CLIP... --noise random:0.05 --noise random:0.4

The score is the mean PSNR of `auto` over every clip and noise. Use clips of many kinds: smooth,
textured, dark, drawn. The stages' values were fitted on the scorecard's six and on seven others.
"""

import argparse

import numpy as np
from footage import YUV, damaged, first_frames

from desalt.filters import Denoiser
from desalt.filters.detectors import outliers, spikes
from desalt.filters.metrics import psnr
from desalt.filters.restorers import smooth
from desalt.filters.smoothing import parameters as smoothing

TABLES = {"spikes": spikes.FITS, "outliers": outliers.FITS, "smooth": smooth.FITS}
TABLES["smoothing"] = smoothing.FITS
FRAMES = 20
STEPS = (1.5, 1.25)
LIMITS = {"temporal_weight": 0.95, "threshold_reduction": 1, "reference_prior": 0.99, "midtones": 1}
LIMITS |= {"pilot_share": 0.95, "neighbour_share": 0.95}
WORTHWHILE = 0.004  # dB


def score(pairs, smooth):
    scores = []
    for clean, noisy in pairs:
        denoiser = Denoiser(threads=1, smooth=smooth)
        cleaned = [plane for frame in noisy for plane in denoiser.process(frame, YUV).planes]
        scores.append(psnr([plane for frame in clean for plane in frame], cleaned))
    return np.mean(scores)


def descend(table, key, pairs):
    best = score(pairs, table is smoothing.FITS)
    for step in STEPS:
        for field in table[key]._fields:
            for factor in step, 1 / step:
                while True:
                    kept = table[key]
                    value = min(
                        getattr(kept, field) * factor,
                        max(getattr(kept, field), LIMITS.get(field, np.inf)),
                    )
                    table[key] = kept._replace(**{field: float(f"{value:.2g}")})
                    if (tried := score(pairs, table is smoothing.FITS)) < best + WORTHWHILE:
                        table[key] = kept
                        break
                    best = tried
        print(f"{best:.2f} dB: {table[key]}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("key")
    parser.add_argument("clips", nargs="+", help="clean, 8-bit 4:2:0")
    parser.add_argument("--noise", action="append", required=True, help='NOISE or "NOISE, H.264"')
    args = parser.parse_args()
    pairs = []
    for path in args.clips:
        clean = first_frames(path, FRAMES)
        pairs += [(clean, damaged(clean, noise)) for noise in args.noise]
    descend(TABLES[args.table], args.key, pairs)


if __name__ == "__main__":
    main()
