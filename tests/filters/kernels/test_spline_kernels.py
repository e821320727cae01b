"""The kernels behind `spline` and `mend`, each against a plain reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from desalt.filters.kernels.simd import fixed_point
from desalt.filters.kernels.simd.buffers import Workspace, half_shape
from desalt.filters.kernels.simd.fixed_point import HOLE, WHITE
from desalt.filters.ops import edge_interpolation, pyramid
from desalt.filters.restorers.spline import detail_transfer, solver
from desalt.filters.temporal import blending
from support.buffers import (
    BANDS,
    RNGS,
    SHAPES,
    at,
    blank,
    buffer_of,
    cell_sums,
    q15_multiply,
    texture,
    upsample_bilinear,
    upsample_nearest,
    with_holes,
)


def plain_bend(u):
    def around(*steps):
        return sum(at(u, *step) for step in steps) - 4 * at(u, 0, 0)

    diagonal, far = (
        around((1, 1), (1, -1), (-1, 1), (-1, -1)),
        around((2, 0), (-2, 0), (0, 2), (0, -2)),
    )
    return (
        around((1, 0), (-1, 0), (0, 1), (0, -1))
        - q15_multiply(diagonal, 7896)
        - q15_multiply(far, 3948)
    )


@given(
    RNGS,
    SHAPES,
    BANDS,
    st.sampled_from([(0, -4, 255), (0, -2, 1023), (0, 4, 65535), (900, 1, 16383)]),
)
def test_to_and_from_a_buffer(rng, shape, bands, sample_range):
    offset, shift, peak = sample_range = fixed_point.SampleRange(*sample_range)
    plane = rng.integers(0, peak + 1, shape).astype(np.uint8 if peak == 255 else np.uint16)
    mask, buffer = rng.integers(0, 2, shape).astype(np.uint8), blank(shape)
    lifted = np.minimum(np.floor(np.maximum(plane - float(offset), 0) / 2.0**shift), WHITE)
    bands.run(fixed_point.plane_to_buffer, len(plane), plane, sample_range, buffer)
    assert np.array_equal(buffer, lifted)
    bands.run(fixed_point.unflagged_to_buffer, len(plane), plane, mask, sample_range, buffer)
    assert np.array_equal(buffer, np.where(mask, HOLE, lifted))

    repairs, out = rng.integers(0, WHITE + 1, shape), np.empty_like(plane)
    bands.run(
        fixed_point.flagged_from_buffer,
        len(plane),
        buffer_of(repairs),
        plane,
        mask,
        sample_range,
        out,
    )
    lowered = np.minimum(np.floor(repairs * 2.0**shift + 0.5) + offset, peak)
    assert np.array_equal(out, np.where(mask & (repairs != lifted), lowered, plane))


@given(RNGS, SHAPES, BANDS)
def test_halving_averages_the_known_samples(rng, shape, bands):
    values, holes = texture(rng, shape), with_holes(rng, np.zeros(shape), 0.6)
    half, holed = pyramid.downsample(buffer_of(values), buffer_of(holes), Workspace(), bands)
    counts, sums = cell_sums(holes >= 0), cell_sums(values * (holes >= 0))
    assert np.abs(half - np.where(counts, sums / np.maximum(counts, 1), HOLE)).max() < 1
    assert holed == (counts == 0).any()
    whole = pyramid.halve(buffer_of(values), Workspace(), bands)
    assert np.abs(whole - cell_sums(values) / 4).max() < 1


@given(RNGS, SHAPES, BANDS, st.integers(1, 6))
def test_seeding_and_relaxing(rng, shape, bands, sweeps):
    known, coarse = with_holes(rng, texture(rng, shape)), texture(rng, half_shape(shape))
    right_side, start, out = rng.integers(-200, 200, shape), blank(shape), blank(shape)
    holes, steps = buffer_of(known), solver.chebyshev_steps(sweeps, 0.5)
    bands.run(solver.initial_guess, shape[0], holes, holes, buffer_of(coarse), start)
    bands.run(solver.chebyshev_iterate, shape[0], start, holes, buffer_of(right_side), steps, out)

    now = older = np.where(known < 0, upsample_bilinear(coarse, shape), known)
    assert np.array_equal(start, now)
    for step, momentum in steps.tolist():
        moved = (
            now
            + q15_multiply(plain_bend(now) - right_side, step)
            + q15_multiply(now - older, momentum)
        )
        older, now = now, np.where(known < 0, np.clip(moved, 0, WHITE), now)
    assert np.array_equal(out, now)


def test_a_thin_plate_continues_a_slope():
    slope = np.add.outer(np.arange(40) * 30, np.arange(40) * 50)
    known = slope.copy()
    known[17:22, 17:22] = HOLE
    start, out = buffer_of(np.where(known < 0, 1500, known)), blank(slope.shape)
    steps = solver.chebyshev_steps(60, 0.02)
    solver.chebyshev_iterate(start, buffer_of(known), buffer_of(0 * slope), steps, out, 0, 40)
    assert np.abs(out - slope).max() < 16


@given(RNGS, SHAPES, BANDS)
def test_borrowing(rng, shape, bands):
    half, truth = half_shape(shape), texture(rng, shape)
    known, reference = with_holes(rng, truth), truth + rng.integers(-400, 400, shape)
    coarse, guide_coarse = texture(rng, half, 50), texture(rng, half, 50)
    own, borrowed = (
        (buffer_of(known), buffer_of(coarse)),
        (buffer_of(reference), buffer_of(guide_coarse)),
    )
    shares, start, right_side = blank(half), blank(shape), blank(shape)
    bands.run(detail_transfer.weigh_reference, half[0], own, borrowed, 1.5, shares)
    bands.run(
        detail_transfer.initial_guess_with_reference,
        shape[0],
        own,
        borrowed,
        shares,
        start,
        right_side,
    )

    own_detail, borrowed_detail = (
        known - upsample_bilinear(coarse, shape),
        reference - upsample_bilinear(guide_coarse, shape),
    )

    def pooled(detail):
        cells = cell_sums(np.minimum(abs(detail), 1600) * (known >= 0))
        columns = sum(at(cells, y, 0) for y in range(-2, 3)) >> 2
        return (4.0 * sum(at(columns, 0, x) for x in range(-2, 3))) ** 2

    slope = (
        pooled(own_detail)
        + pooled(borrowed_detail)
        - 1.5 * pooled(own_detail - borrowed_detail)
        + 300
    ) / (2 * pooled(borrowed_detail) + 600)
    # In an odd row's last cell, the kernel mirrors the samples and the reference their details.
    whole = np.s_[:, : half[1] - 3 * (shape[1] % 2)] if half[1] > 3 or shape[1] == 2 else np.s_[:0]
    assert np.allclose(shares[whole] / 32767, np.clip(slope, 0, 1)[whole], atol=1e-3)
    share = upsample_nearest(shares, shape)
    guess = np.clip(
        upsample_bilinear(coarse, shape) + q15_multiply(borrowed_detail, share), 0, WHITE
    )
    assert np.array_equal(start, np.where(known < 0, guess, known))
    assert np.array_equal(right_side, q15_multiply(plain_bend(reference), share))


@given(RNGS, SHAPES, BANDS)
def test_combining_guides(rng, shape, bands):
    a, b, c, out = *(texture(rng, shape, 200) for _ in range(3)), blank(shape)
    bands.run(blending.add_difference, shape[0], buffer_of(a), buffer_of(b), buffer_of(c), out)
    assert np.array_equal(out, a + b - c)
    one, other = texture(rng, half_shape(shape)), texture(rng, half_shape(shape))
    bands.run(blending.add_detail, shape[0], buffer_of(one), buffer_of(a), buffer_of(other), out)
    assert np.array_equal(out, upsample_bilinear(one, shape) + a - upsample_bilinear(other, shape))

    now = with_holes(rng, a)
    bands.run(
        blending.merge_references,
        half_shape(shape)[0],
        buffer_of(now),
        buffer_of(b),
        buffer_of(c),
        out,
    )
    cells = [cell_sums(np.minimum(abs(now - g), 320) * (now >= 0)) for g in (b, c)]
    misfit = [(40.0 + sum(at(s, y - 2, x - 2) for y, x in np.ndindex(5, 5))) ** 4 for s in cells]
    share = upsample_nearest(32767 * misfit[0] / sum(misfit), shape) / 32767
    assert np.abs(out - (b + share * (c - b))).max() <= 1


def test_matching_brightness_takes_out_flicker_but_not_specks():
    reference = texture(np.random.default_rng(0), (128, 160))
    now = reference + np.arange(160)
    now[60:63, 60:63] -= 1000
    bands = BANDS.elements[0]
    matched = blending.match_brightness(buffer_of(reference), buffer_of(now), Workspace(), bands)
    assert np.abs(matched - reference - np.arange(160))[:, 48:-48].max() < 8


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@given(RNGS, SHAPES)
def test_mending(dtype, rng, shape):
    plane, missing = (
        rng.integers(0, np.iinfo(dtype).max, shape).astype(dtype),
        rng.random(shape) < 0.6,
    )
    mended = edge_interpolation.mend(plane, missing.view(np.uint8), 1.0)

    expected = np.pad(np.where(missing, np.nan, plane), 1, constant_values=np.nan)
    while not missing.all() and np.isnan(expected[1:-1, 1:-1]).any():
        before = expected.copy()
        for y, x in np.argwhere(np.isnan(before[1:-1, 1:-1])) + 1:
            ends = np.array(
                [
                    (before[y + j, x + i], before[y - j, x - i])
                    for j, i in ((0, 1), (1, 0), (1, 1), (1, -1))
                ]
            )
            weights = np.array([1, 1, 0.3, 0.3]) / (abs(ends[:, 0] - ends[:, 1]) + 4)
            if (whole := ~np.isnan(weights)).any():
                expected[y, x] = np.floor(
                    np.average(ends.mean(1)[whole], weights=weights[whole]) + 0.5
                )
            elif not np.isnan(ends).all():
                expected[y, x] = np.floor(np.nanmean(ends) + 0.5)
    assert (
        np.abs(mended - (plane if missing.all() else expected[1:-1, 1:-1]).astype(float)).max() <= 1
    )
