"""Turn counts into a noise profile that follows bursts at once, yet holds still on steady noise."""

import math

import numpy as np

from ..kernels.lanes import LANES
from ..kernels.levels import LEVEL, WHITE, Mapping, full_range
from ..kernels.sheets import Workspace
from ..planes import Plane
from ..profile import Kind, NoiseProfile
from . import census
from .census import AT_LEVEL, HITS, PLACES, Counts
from .fixed import find_levels
from .window import choose_mapping

_SAMPLES = (48_000, 128_000)  # the least and the most that are looked at
_SAMPLE_SHARE = 16
_MEMORY = 0.8  # the weight of earlier counts while the noise is steady
_HOLD = 0.6  # a trait that the last frame had needs only this much of its usual evidence
_QUIET_TILES = 0.2  # the quantile of tiles that shows noise rather than texture
_LEAST_CALM = 12 * LEVEL
_SWAMPED = 0.55  # beyond this density of fixed impulses nothing else can be measured

# Clean pictures reach about 0.02 % by the widest test, and 0.07 % by the strict one.
_SPARSE, _DENSE = 0.00025, 0.002
_FEWEST_HITS = 6
_CROWDED = 0.15  # from here on too few samples have eight calm neighbours
_DASH_ENDS, _DASH_LENGTH, _DASH_BIAS = 0.0001, 11, 4
_GAUSSIAN_SIGMA = 4.5 * LEVEL
_GAUSSIAN_DENSITY = 0.02  # beside fewer impulses, grain is taken to belong to the picture
_RINGING = 0.6  # smeared impulses are at most this common in very calm places, as they ring
_AT_EXTREMES = 0.85
_QUIET_SPREAD = 0.3


class Surveyor:
    """Profiles the successive frames of one plane."""

    def __init__(self) -> None:
        self._work = Workspace()
        self._counts: Counts = np.zeros((census.TESTS, 3))
        self._spreads: Counts = np.zeros((2, 64))
        self._lone = np.zeros((0, 0), np.int64)
        self._repeats = np.zeros(2)  # lone samples that had a frame before; those seen in it too
        self._last = NoiseProfile()

    def measure(self, plane: Plane, peak: int, windowed: bool) -> tuple[NoiseProfile, Mapping]:
        """The plane's profile, and how to lift it. `windowed` is for data of unknown range."""
        samples = min(max(plane.size // _SAMPLE_SHARE, _SAMPLES[0]), _SAMPLES[1])
        step = min(plane.size // samples, len(plane) // 8) | 1
        levels = find_levels(plane, peak, step)
        mapping = choose_mapping(plane, peak, levels) if windowed else full_range(peak)
        if sum(levels.values()) > _SWAMPED:
            self._counts[:] = 0
            self._last = self._profile(levels, {}, 0.0, 1.0)
            return self._last, mapping
        sigma = self._count(plane, step, mapping, list(levels))
        levels = self._confirmed(levels)
        self._last = self._profile(levels, self._varied(bool(levels)), sigma, 2.0 ** mapping[1])
        return self._last, mapping

    def _count(self, plane: Plane, step: int, mapping: Mapping, levels: list[int]) -> float:
        """Add this frame to the running counts, and return its fine noise in sheet units."""
        rows = self._work.sheet("rows", census.gathered_shape(plane, step))
        census.gather(plane, step, mapping, rows)
        tiles = np.sort(census.tile_sigmas(rows))
        tiles = tiles[tiles > 0] if np.count_nonzero(tiles) > len(tiles) / 2 else tiles  # bars
        sigma = float(tiles[int(_QUIET_TILES * len(tiles))]) if len(tiles) else 0.0
        calm = round(min(max(_LEAST_CALM, 4 * sigma), WHITE / 4))
        lifted = [min(max(int((v - mapping[0]) * 2.0 ** -mapping[1]), 0), WHITE) for v in levels]
        counts, spreads = np.zeros_like(self._counts), np.zeros_like(self._spreads)
        lone = np.zeros((len(rows) // 5, math.ceil(plane.shape[1] / LANES)), np.int64)
        ends = (lifted[0], lifted[-1]) if levels else (-1, -1)
        census.count_outliers(rows, calm, calm * 3 // 2, ends, counts, spreads, lone)

        keep = _MEMORY if self._is_steady(counts) else 0.0
        self._counts, self._spreads = self._counts * keep + counts, self._spreads * keep + spreads
        self._repeats *= keep
        if keep and lone.shape == self._lone.shape:
            self._repeats += [np.bitwise_count(found).sum() for found in (lone, lone & self._lone)]
        self._lone = lone
        return sigma

    def _is_steady(self, counts: Counts) -> bool:
        for test in (census.STRICT, census.ROW_END):
            places, *hits = counts[test].tolist()
            before, *earlier = self._counts[test].tolist()
            if not before or not places:
                return False
            for found, expected in zip(hits, (n * places / before for n in earlier), strict=True):
                if abs(found - expected) > 4 * math.sqrt(expected + 1) + 0.4 * expected:
                    return False
        return True

    def _rate(self, test: int, *columns: int) -> float:
        """The share of hits; 0 if there are too few to trust."""
        counts = self._counts[test].tolist()
        hits = sum(counts[column] for column in columns)
        return hits / counts[PLACES] if hits >= _FEWEST_HITS else 0.0

    def _needed(self, threshold: float, *traits: str) -> float:
        return threshold if self._last.traits.isdisjoint(traits) else threshold * _HOLD

    def _confirmed(self, levels: dict[int, float]) -> dict[int, float]:
        """The levels, unless they are fine print, or the clipped top of some other noise."""
        density = sum(levels.values())
        if not levels or density > _CROWDED:
            return levels
        lone, others = self._rate(census.WIDE, AT_LEVEL), self._rate(census.WIDE, HITS)
        strict = self._rate(census.STRICT, AT_LEVEL)
        if strict >= self._needed(2 * _DENSE, "fixed"):
            seen = strict
        elif lone and others < lone / 8 and lone >= self._needed(_SPARSE / 2, "fixed"):
            seen = lone
        else:
            return {}
        # Against black or white, only one of the two levels shows.
        return {level: share * min(1, 2.5 * seen / density) for level, share in levels.items()}

    def _varied(self, besides_levels: bool) -> dict[Kind, float]:
        """The density of each kind of impulse that has no fixed value."""
        hits = (HITS,) if besides_levels else (HITS, AT_LEVEL)
        visible = 1 - self._rate(census.HIDDEN, HITS)
        loose, strict, lone = (
            self._rate(test, *hits) for test in (census.LOOSE, census.STRICT, census.WIDE)
        )
        found: dict[Kind, float] = {}
        scarce = self._counts[census.STRICT, PLACES] < 0.1 * self._counts[census.LOOSE, PLACES]
        if strict >= self._needed(_DENSE, "random", "smeared") and (lone or strict > 10 * _DENSE):
            crowded = strict > _CROWDED or scarce
            if self._is_smeared(hits):
                found["smeared"] = min(loose, 1.5 * strict) if not crowded else loose
            else:
                found["random"] = min(1.0, (loose if crowded else strict) / visible)
        elif scarce and loose > 2 * _CROWDED:
            found["random"] = min(1.0, loose / visible)
        elif lone >= self._needed(_SPARSE, "stuck", "sparse"):
            had_chance, repeated = self._repeats
            stays = had_chance and repeated >= self._needed(0.5, "stuck") * had_chance
            found["stuck" if stays else "sparse"] = lone / visible
        level, upright = (
            self._rate(test, HITS, AT_LEVEL) for test in (census.ROW_END, census.COLUMN_END)
        )
        if (
            level >= self._needed(max(_DASH_ENDS, _DASH_BIAS * upright), "dashes")
            and self._counts[census.ROW_END, 1:].sum() > 2 * _FEWEST_HITS
        ):
            found["dashes"] = (level - upright) * _DASH_LENGTH
        return found

    def _is_smeared(self, hits: tuple[int, ...]) -> bool:
        if self._near_extremes():
            return True
        still, strict = self._counts[census.STILL], self._counts[census.STRICT]
        places, found = strict[PLACES] - still[PLACES], sum(strict[c] - still[c] for c in hits)
        expected = found / max(places, 1) * still[PLACES]
        limit = _RINGING / self._needed(1, "smeared") ** 0.5
        return bool(expected > 20 and sum(still[c] for c in hits) < limit * expected)

    def _near_extremes(self) -> bool:
        return self._rate(census.EXTREME, HITS) > 1 - (1 - _AT_EXTREMES) / self._needed(
            1, "smeared"
        )

    def _ringing(self, beside_dashes: bool) -> float:
        """How far the neighbours of an impulse differ where the picture itself is quiet."""
        shares = np.cumsum(self._spreads[int(beside_dashes)])
        if not shares[-1]:
            return 0.0
        steps = np.interp(_QUIET_SPREAD * shares[-1], shares, np.arange(len(shares)) + 1)
        return float(steps) * census.SPREAD_STEP

    def _profile(
        self, levels: dict[int, float], varied: dict[Kind, float], sigma: float, unit: float
    ) -> NoiseProfile:
        found: dict[Kind, float] = {"fixed": sum(levels.values())} if levels else {}
        found |= varied
        kind = max(found, key=found.__getitem__, default="none")
        traits: set[str] = {kind, *found}
        density = min(1.0, sum(found.values()))
        if density >= self._needed(_GAUSSIAN_DENSITY, "gaussian") and sigma >= self._needed(
            _GAUSSIAN_SIGMA, "gaussian"
        ):
            traits.add("gaussian")
        residue = sigma
        if "smeared" in traits or "dashes" in traits:
            residue = max(sigma, self._ringing("smeared" not in traits))
            traits.add("smeared")
        return NoiseProfile(
            kind,
            density,
            tuple(levels),
            tuple(levels.values()),
            sigma * unit,
            residue * unit,
            bool(varied) and self._near_extremes(),
            frozenset(traits),
        )
