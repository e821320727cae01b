"""Decide from the evidence what noise a plane has."""

import math

from ..kernels.levels import LEVEL, WHITE, Mapping, full_range, lifted_value
from ..kernels.sheets import Workspace
from ..planes import Plane
from ..profile import Kind, NoiseProfile
from . import census
from .census import AT_LEVEL, HITS
from .evidence import Evidence
from .fixed import find_levels
from .rows import fine_noise, gather_rows
from .window import choose_mapping

_FEWEST_SAMPLES, _MOST_SAMPLES, _SAMPLE_SHARE = 28_000, 80_000, 28
_HOLD = 0.6  # a trait that the last frame had needs only this much of its usual evidence
_LEAST_CALM = 12 * LEVEL
_MASKING = 0.35  # beyond this density of fixed impulses, others cannot be measured
_SWAMPED = 0.55  # nor, beyond this, can fine noise

# Clean pictures reach about 0.02 % by the wide test, and 0.07 % by the strict one.
_SPARSE, _DENSE = 0.00025, 0.002
_CROWDED = 0.15  # from here on few samples have eight calm neighbours
_DASH_ENDS = 0.0001
_DASH_BIAS = 4  # drawings and text have about as many upright line ends as level ones
_DASH_SAMPLES = 11  # for each end seen: the mean length, and dashes too faint to count
_GAUSSIAN_SIGMA = 4.5 * LEVEL
_GAUSSIAN_DENSITY = 0.02  # beside fewer impulses, grain is taken to belong to the picture
_AT_EXTREMES = 0.85
_RINGING = 0.8 * LEVEL  # the least excess of twist that shows compression
_FEWEST_RINGS = 20
_TWIST_TO_SIGMA = 0.6
_MOST_RINGING = 4.0 * LEVEL  # stronger ringing is everywhere, and so shows as fine noise


class Surveyor:
    """Profiles the successive frames of one plane."""

    def __init__(self, work: Workspace) -> None:
        self._work = work
        self._evidence = Evidence()
        self._traits: frozenset[str] = frozenset()

    def measure(
        self, plane: Plane, peak: int, windowed: bool, luma: NoiseProfile | None
    ) -> tuple[NoiseProfile, Mapping]:
        """The plane's profile, and how to lift it.

        `windowed` is for data of unknown range. A chroma plane is told the profile of its `luma`,
        since its own impulses are too faint to show that they were compressed.
        """
        samples = min(max(plane.size // _SAMPLE_SHARE, _FEWEST_SAMPLES), _MOST_SAMPLES)
        step = min(plane.size // samples, len(plane) // 8) | 1  # odd, to meet both fields
        levels, foreign = find_levels(plane, peak, step)
        mapping = choose_mapping(plane, peak, levels) if windowed else full_range(peak)
        unit, sigma = 2.0 ** mapping[1], 0.0
        if sum(levels.values()) > _SWAMPED:
            self._evidence.forget()
        else:
            rows = gather_rows(plane, step, mapping, self._work)
            sigma = fine_noise(rows)
            lifted = [lifted_value(level, mapping) for level in levels] or [-1]
            calm = round(min(max(_LEAST_CALM, 4 * sigma), WHITE / 4))
            self._evidence.add_frame(rows, calm, (lifted[0], lifted[-1]))
            levels = levels if foreign else self._confirmed(levels)
        # Deep data has rarely been through a lossy codec, and its hot pixels leave trails.
        compressed = False if windowed else True if luma and "residue" in luma.traits else None
        profile = self._profile(levels, sigma, unit, compressed)
        self._traits = profile.traits
        return profile, mapping

    def _needed(self, threshold: float, *traits: str) -> float:
        return threshold if self._traits.isdisjoint(traits) else threshold * _HOLD

    def _confirmed(self, levels: dict[int, float]) -> dict[int, float]:
        """The levels, unless they are fine print, or the clipped top of some other noise."""
        density, rate = sum(levels.values()), self._evidence.rate
        if not levels or density > _CROWDED:
            return levels
        seen = rate(census.STRICT, (AT_LEVEL,))
        if seen < self._needed(2 * _DENSE, "fixed"):
            seen = rate(census.WIDE, (AT_LEVEL,))
            if seen < max(self._needed(_SPARSE / 2, "fixed"), 8 * rate(census.WIDE)):
                return {}
        # Against black or white, only one of the two levels shows.
        return {level: share * min(1, 2.5 * seen / density) for level, share in levels.items()}

    def _profile(
        self, levels: dict[int, float], sigma: float, unit: float, compressed: bool | None
    ) -> NoiseProfile:
        """`compressed` is None where only the evidence can tell."""
        found: dict[Kind, float] = {"fixed": sum(levels.values())} if levels else {}
        ringing, faint = self._ringing(census.RINGING, census.QUIET, compressed), 0.0
        off_extremes = self._needed(1 - self._evidence.rate(census.EXTREME), "smeared")
        near_extremes = compressed is not False and off_extremes < 1 - _AT_EXTREMES
        if sum(found.values()) < _MASKING:
            hits = (HITS,) if levels else (HITS, AT_LEVEL)
            found |= self._single(hits, smeared=near_extremes or ringing > 0 or bool(compressed))
        if compressed is False and "random" in found and sigma < _LEAST_CALM / 16:
            faint = self._evidence.rate(census.FAINT)
            faint = faint if faint > found["random"] else 0.0
            found["random"] += faint
        if len(levels) == 1 and found.keys() == {"fixed"} and found["fixed"] < _DENSE:
            found["sparse"] = 0.0  # they may be only those hot pixels that reach full scale
        if sum(found.values()) < _CROWDED and (dashes := self._dashes()):
            found["dashes"] = dashes
            ringing = ringing or self._ringing(census.DASH_RINGING, census.DASH_QUIET, compressed)

        kind: Kind = max(found, key=found.__getitem__) if found else "none"
        traits: set[str] = {kind, *found}
        density = min(1.0, sum(found.values()))
        if "smeared" in found or (ringing and found.keys() - {"fixed"}):
            traits.add("residue")
        if min(density / _GAUSSIAN_DENSITY, sigma / _GAUSSIAN_SIGMA) >= self._needed(1, "gaussian"):
            traits.add("gaussian")
        residue = max(sigma, ringing if "residue" in traits else 0)
        return NoiseProfile(
            kind=kind,
            density=density,
            levels=tuple(levels),
            level_densities=tuple(levels.values()),
            sigma=sigma * unit,
            residue=residue * unit,
            faint=faint,
            near_extremes=near_extremes and "smeared" in found,
            traits=frozenset(traits),
        )

    def _single(self, hits: tuple[int, ...], smeared: bool) -> dict[Kind, float]:
        """The kind and density of single impulses that have no fixed value."""
        rate, places = self._evidence.rate, self._evidence.places
        loose, strict, lone = (rate(t, hits) for t in (census.LOOSE, census.STRICT, census.WIDE))
        visible = 1 - rate(census.HIDDEN) / WHITE
        crowded = strict > _CROWDED or places(census.STRICT) < 0.1 * places(census.LOOSE)
        dense = strict >= self._needed(_DENSE, "random", "smeared") and (lone or strict > 0.02)
        if dense or (crowded and loose > 2 * _CROWDED):
            if smeared:  # ringing unsettles an impulse's neighbours, so the strict test finds fewer
                return {"smeared": loose if crowded else min(loose, 1.5 * strict)}
            return {"random": min(1.0, (loose if crowded else strict) / visible)}
        if lone < self._needed(_SPARSE, "stuck", "sparse"):
            return {}
        stays = self._evidence.staying >= self._needed(0.5, "stuck")
        return {"stuck" if stays else "sparse": lone / visible}

    def _dashes(self) -> float:
        tests = census.ROW_END, census.COLUMN_END
        level, upright = (self._evidence.rate(test, (HITS, AT_LEVEL)) for test in tests)
        by_chance = _DASH_BIAS * upright + 12 / max(self._evidence.places(census.ROW_END), 1)
        found = level >= self._needed(max(_DASH_ENDS, by_chance), "dashes")
        return (level - upright) * _DASH_SAMPLES if found else 0.0

    def _ringing(self, beside_impulses: int, elsewhere: int, known: bool | None) -> float:
        """The size of the ringing around impulses; 0 if they have no more than other samples."""
        twist, usual = self._evidence.rate(beside_impulses), self._evidence.rate(elsewhere)
        # Stuck pixels are the same ones in every frame, so pooling tells less than it seems to.
        error = (LEVEL + usual) / math.sqrt(max(self._evidence.places(beside_impulses) / 2, 1))
        needed = self._needed(max(_RINGING, 3.2 * error), "residue")
        enough = self._evidence.places(beside_impulses) >= _FEWEST_RINGS
        rings = (enough and twist - usual > needed) if known is None else known
        return min(twist * _TWIST_TO_SIGMA, _MOST_RINGING) if rings else 0.0
