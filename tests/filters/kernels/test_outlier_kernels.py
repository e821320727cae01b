"""The kernels behind `outliers`, `ranks`, `levels` and `spikes`, each against a plain reference."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from desalt.filters.detectors.levels import flagging, runs
from desalt.filters.detectors.outliers import directions, initial, posterior
from desalt.filters.detectors.ranks.sweep import sweep
from desalt.filters.detectors.spikes import prominence as spike_tests
from desalt.filters.detectors.spikes import scoring
from desalt.filters.kernels.simd.buffers import half_shape
from desalt.filters.kernels.simd.fixed_point import WHITE
from desalt.filters.kernels.simd.line_buffers import KEPT_ROWS
from support.buffers import (
    BANDS,
    RNGS,
    SHAPES,
    at,
    blank,
    buffer_of,
    mirrored,
    q15_multiply,
    ring,
    texture,
    upsample_nearest,
)

LINES = ((0, 1), (1, 0), (1, 1), (1, -1))
DTYPES = pytest.mark.parametrize("dtype", [np.uint8, np.uint16])


def from_python(helper):
    """A helper can be called only by compiled code."""
    return numba.njit(lambda *args: helper(*args))


above_neighbours, above_line, above_pair, has_skirt = (
    from_python(getattr(spike_tests, name))
    for name in ("above_neighbours", "above_line", "above_pair", "has_skirt")
)


@given(RNGS, SHAPES, BANDS, st.booleans())
def test_first_guess(rng, shape, bands, choice):
    noisy, reference, beside = (texture(rng, shape) for _ in range(3))
    clamped, out = blank(shape), blank(shape)
    bands.run(initial.clamp_to_neighbours, shape[0], buffer_of(noisy), choice, clamped)
    assert np.array_equal(clamped, np.clip(noisy, ring(noisy)[3 - choice], ring(noisy)[4 + choice]))

    arguments = buffer_of(noisy), clamped, buffer_of(reference), 250, choice, buffer_of(beside), out
    bands.run(initial.restore_thin_lines, shape[0], *arguments)
    on_line = np.zeros(shape, bool)
    for dy, dx in LINES:
        near = [
            abs(noisy - at(noisy if dy else beside, k * dy, k * dx)) < 250 for k in (-2, -1, 1, 2)
        ]
        on_line |= sum(near) >= 4 - choice
    assert np.array_equal(
        out, np.where(on_line, noisy, np.median([noisy, clamped, reference], axis=0))
    )


PRIORS = directions.DirectionPriors(0.8, 0.5, 2.0)
measure_errors = from_python(directions.measure_errors)
weigh_directions = from_python(directions.weigh_directions)


def shares_of(estimate, reference, parity):
    """By row and column of cells, and direction."""
    rows, columns = half_shape(estimate.shape)
    cells, shares, found = blank((5 * KEPT_ROWS, columns)), blank((5, columns)), []
    for y in range(rows):
        for near in range(max(y - 1, 0), min(y + 2, rows)):
            measure_errors(estimate, reference, parity, near, cells)
        weigh_directions(cells, PRIORS, y, rows, shares)
        found.append(shares.T.copy())
    return np.array(found)


@given(RNGS, SHAPES, st.integers(0, 1))
def test_weighing_the_directions(rng, shape, parity):
    shape = shape[0], shape[1] + shape[1] % 2  # an odd row's last cell lies partly outside
    estimate, reference = texture(rng, shape), texture(rng, shape)
    rows, columns = half_shape(shape)
    out = shares_of(buffer_of(estimate), buffer_of(reference), parity)

    errors = []
    for dy, dx in LINES:
        a, b = at(estimate, dy, dx), at(estimate, -dy, -dx)
        error = abs(a + b - 2 * estimate) + q15_multiply(abs(a - b), round(0.23 * 32767))
        errors.append(error[mirrored(2 * np.arange(rows) + parity, shape[0])])
    errors.append((abs(estimate - reference) + at(abs(estimate - reference), 1, 0))[::2])
    weights = []
    for error, weight in zip(errors, (0.8, 1, 0.5, 0.5, 2), strict=True):
        cells = np.minimum(error, 1600).reshape(rows, columns, 2).sum(2)
        pooled = sum(at(cells, y - 1, x - 1) for y, x in np.ndindex(3, 3)) + 3 * cells + 100.0
        weights.append(weight / pooled**3)
    expected = np.stack(weights / np.sum(weights, axis=0), axis=2)
    assert np.allclose(out / 32767, expected, atol=1e-4)


@given(RNGS, SHAPES, BANDS, st.integers(0, 1))
def test_reweighing(rng, shape, bands, parity):
    estimate, reference = texture(rng, shape, 100), texture(rng, shape, 100)
    noisy = np.where(rng.random(shape) < 0.3, rng.integers(0, WHITE, shape), estimate)
    model = posterior.Model(4000, 3000, 3500, 1800, 800, 300, 9, 1e-4, 0.2)
    out, mask = blank(shape), np.empty(shape, np.uint8)
    buffers = [*map(buffer_of, (noisy, estimate, reference))]
    shares = shares_of(*buffers[1:], parity)
    tiles = rng.uniform(0.2, 2, (shape[0] // 4 + 1, shape[1] // 32 + 1)).astype(np.float32)
    bands.run(
        posterior.update_posterior, shape[0], *buffers, PRIORS, parity, model, tiles, out, mask
    )
    local = tiles.repeat(4, 0).repeat(32, 1)[: shape[0], : shape[1]]

    def pair(array, dy, dx):
        return at(array, dy, dx) + at(array, -dy, -dx)

    directions = [pair(estimate, *step) for step in LINES] + [2 * reference]
    for direction in (0, 1):
        outer = pair(estimate, *(2 * step for step in LINES[direction]))
        directions[direction] = directions[direction] + q15_multiply(
            directions[direction] - outer, round(0.15 * 32767)
        )
    predicted = (
        sum(
            q15_multiply(direction, upsample_nearest(shares[..., n], shape))
            for n, direction in enumerate(directions)
        )
        + 1
    ) >> 1
    missed = abs(predicted - estimate)
    parts = (
        pair(missed, 0, 1),
        pair(missed, 1, 0),
        pair(missed, 1, 1) + pair(missed, 1, -1),
        sum(pair(missed, 2 * dy, 2 * dx) for dy, dx in LINES),
        sum(abs(at(predicted, *step) - at(predicted, -step[0], -step[1])) for step in LINES[:2]),
        abs(predicted - reference),
    )
    scale = (
        sum(q15_multiply(4 * part, share) for part, share in zip(parts, model, strict=False)) + 9.0
    )
    student = 1 / (scale * (1 + (4 * (noisy - predicted) / scale) ** 2) ** 2)
    inward = np.minimum(np.minimum(noisy, WHITE - noisy) / 800, 1)
    clean = student / (student + 1e-4 * local * (1 - 0.8 * inward))
    assert np.abs(out - (predicted + clean * (noisy - predicted))).max() <= 1
    clear = abs(clean - 0.97) > 1e-3
    assert np.abs(mask - np.where(clean < 0.97, 255 * (1 - clean), 0))[clear].max(initial=0) <= 2


def mean(a, b):
    return (a + b + 1) // 2


@DTYPES
@given(RNGS, SHAPES, BANDS)
def test_the_one_sweep_filter(dtype, rng, shape, bands):
    plane = rng.choice([0, 255, *range(90, 110)], shape, p=[0.3, 0.1] + [0.03] * 20).astype(dtype)
    value, mask, out = at(plane, 0, 0), np.empty(shape, np.uint8), np.empty_like(plane)
    ends = [(at(plane, -dy, -dx), at(plane, dy, dx)) for dy, dx in LINES]
    counts = np.empty(shape[0], np.int64)

    bands.run(sweep, shape[0], plane, 2, False, (0, 255), mask, out, counts)
    ranked, cross = ring(plane), np.sort([*ends[0], *ends[1]], axis=0)
    centre, spread = mean(cross[1], cross[2]), ranked[5] - ranked[2]
    allowance = mean(spread, spread // 2)
    off_lines = np.min([np.maximum(abs(value - a), abs(value - b)) for a, b in ends], axis=0)
    flagged = (off_lines > allowance + 18) & (abs(value - centre) > allowance + 14)
    assert np.array_equal(mask, flagged * 255)
    assert np.array_equal(out, np.where(flagged, mean(centre, mean(ranked[3], ranked[4])), value))
    assert np.array_equal(counts, flagged.sum(axis=1))

    bands.run(sweep, shape[0], plane, 2, True, (0, 255), mask, out, counts)
    has = [(a % 255 > 0) | (b % 255 > 0) for a, b in ends]
    means = [mean(np.where(a % 255, a, b), np.where(b % 255, b, a)) for a, b in ends]
    repair = np.select([has[0] & has[1], *has], [mean(means[0], means[1]), *means], ends[0][0])
    same = [np.all([at(plane, y, x) == value for x in (-1, 0, 1)], axis=0) for y in (-1, 0, 1)]
    flagged = (value % 255 == 0) & ~(same[1] & (same[0] | same[2]))
    assert np.array_equal(mask, flagged * 255)
    assert np.array_equal(out, np.where(flagged, repair, value))
    assert np.array_equal(counts, flagged.sum(axis=1))


def plain_support(kinds, worth):
    """What the run before each sample says for its level, by Viterbi over three states."""
    change, scores, found = 63, {0: 0, -1: -63, 1: -63}, []
    for kind in kinds:
        own = kind or 1
        found.append(scores[own] - max(scores[0], scores[-own]) + change)
        if kind:
            scores[kind] += worth[kind > 0]
        else:
            scores[-1] = scores[1] = -(10**6)
        floor = max(scores.values()) - change
        scores = {state: max(score, floor) for state, score in scores.items()}
    return np.array(found)


@DTYPES
@given(RNGS, SHAPES, BANDS)
def test_flags_and_runs_at_two_levels(dtype, rng, shape, bands):
    plane = rng.choice([16, 100, 235], shape, p=[0.6, 0.1, 0.3]).astype(dtype)
    mask, counts = np.empty(shape, np.uint8), np.empty((4, shape[0]), np.int64)
    bands.run(flagging.flag_levels, shape[0], plane, 16, 235, mask, counts)
    assert np.array_equal(mask, (plane != 100) * 255)
    dark = plane == 16
    across = (dark[:, :-2] & dark[:, 1:-1] & dark[:, 2:])[
        :, np.arange(max(0, shape[1] - 2)) % 32 < 30
    ]
    down = dark[:-2] & dark[1:-1] & dark[2:]
    assert counts.sum(1)[:3].tolist() == [
        dark.sum(),
        (plane == 235).sum(),
        across.sum() + down.sum(),
    ]


def support_both_ways(lines, worth):
    return np.array(
        [
            plain_support(line, worth) + plain_support(line[::-1], worth)[::-1]
            for line in lines.tolist()
        ]
    )


@DTYPES
@given(
    RNGS, SHAPES, BANDS, st.sampled_from([(1, 4), (20, 37), (126, 126)]), st.sampled_from([0, 40])
)
def test_proof_of_true_black_and_white(dtype, rng, shape, bands, worth, corner):
    signs = rng.choice([-1, 0, 1], shape, p=[0.6, 0.1, 0.3])
    plane = np.array([100, 235, 16], dtype)[signs]
    kinds, support = (
        blank((shape[0], (shape[1] + 1) // 2)).view(np.uint8)[:, : shape[1]] for _ in range(2)
    )
    bands.run(runs.classify, shape[0], plane, 16, 235, kinds)
    bands.run(runs.support_in_rows, -(-shape[0] // 64), kinds, worth, support)
    across = support_both_ways(signs, worth)
    assert np.array_equal(support, across)
    bands.run(runs.add_support_in_columns, -(-shape[1] // 64), kinds, worth, support)
    evidence = across + support_both_ways(signs.T, worth).T
    assert np.array_equal(support, np.minimum(evidence, 255))

    mask = np.uint8(abs(signs) * 255)
    bands.run(runs.prove, shape[0], kinds, corner, 180, support)
    bands.run(runs.clear_proven, shape[0], support, 3, mask)
    slanted = np.any([at(signs, y, x) == signs for y in (-1, 1) for x in (-1, 1)], axis=0)
    proven = signs * (evidence + corner * slanted >= 180)
    assert np.array_equal(support, np.array([0, 2, 1])[proven])
    company = sum(at(proven, y - 2, x - 2) == proven for y, x in np.ndindex(5, 5)) - 1
    assert np.array_equal(mask > 0, (signs != 0) & ~((proven != 0) & (company >= 3)))


@DTYPES
@given(RNGS, SHAPES, BANDS)
def test_spikes_above_their_ring(dtype, rng, shape, bands):
    plane = rng.integers(100, 112, shape).astype(dtype)
    plane[rng.random(shape) < 0.05] = rng.integers(0, 256)
    scores, mask = np.zeros((2, *shape), np.uint8)
    rules = scoring.Rules(1.0, 5.0, 1.5, 0.6, 0.0, 0.0)
    state = scores, np.zeros_like(plane), mask, np.zeros(shape[0], bool)
    bands.run(scoring.find_spikes, shape[0], plane, rules, False, *state)

    padded = np.pad(plane.astype(float), 1, constant_values=np.nan)
    around = [
        padded[y : y + shape[0], x : x + shape[1]] for y, x in np.ndindex(3, 3) if (y, x) != (1, 1)
    ]
    low, high = np.fmin.reduce(around), np.fmax.reduce(around)
    prominence = (np.maximum(plane - high, low - plane) - 5) / (high - low + 1)
    for place in np.argwhere(prominence > 0.6):
        prominence[*place] *= not has_skirt(plane, *place)
    assert np.array_equal(mask, (prominence > 1.5) * 255)
    assert np.array_equal(scores, np.select([prominence > 1.5, prominence > 0.6], [16, 6]))


@pytest.mark.parametrize("step", LINES)
def test_a_spike_on_an_edge_stands_out_from_the_line_that_the_edge_follows(step):
    y, x = np.mgrid[-4:5, -4:5]
    edge = np.clip(120 + 30 * (y * step[1] - x * step[0]), 0, 240).astype(np.uint8)
    assert above_line(edge, 4, 4, 5.0, 1.0) == (0 - 2 * 5) / 4
    edge[4, 4] += 25
    assert above_neighbours(edge, 4, 4, 5.0, 1.0) < 0
    assert above_line(edge, 4, 4, 5.0, 1.0) == (25 - 2 * 5) / 4


@given(RNGS, st.sampled_from(LINES), st.sampled_from([(10, 30), (220, 240)]))
def test_a_pair_stands_out_from_the_samples_around_both(rng, step, shades):
    plane, pair = rng.integers(100, 112, (9, 9)).astype(np.uint8), np.zeros((9, 9), bool)
    pair[4, 4] = pair[4 + step[0], 4 + step[1]] = True
    plane[pair] = shades
    rows, columns = (slice(along.min() - 1, along.max() + 2) for along in np.nonzero(pair))
    around, value = plane[rows, columns][~pair[rows, columns]].astype(int), int(plane[4, 4])
    excess = max(value - around.max(), around.min() - value) - 5
    assert above_pair(plane, 4, 4, 5.0, 1.0) == excess / (np.ptp(around) + 1)


@pytest.mark.parametrize(("width", "is_star"), [(0.3, False), (0.6, True), (1.2, True)])
def test_a_star_has_a_skirt_and_a_stuck_pixel_has_none(width, is_star):
    y, x = np.mgrid[-4:5, -4:5]
    plane = (20 + 200 * np.exp(-(y**2 + x**2) / (2 * width**2))).astype(np.uint8)
    assert has_skirt(plane, 4, 4) == is_star
