"""The 8x8 cosine transform, on 32 blocks at once: one in each lane.

Rows are first dealt into eight phases, so that a vector holds the same column of 32 neighbouring
blocks. Phase p of a dealt row holds samples p - 8, p, p + 8 and so on, less mid-grey.
"""

import math

from .bands import Bands
from .jit import helper, kernel
from .lanes import LANES, Vector
from .levels import WHITE, in_range
from .rings import line, new_rings
from .sheets import Sheet, Workspace, mirror, mirror_ends, near
from .simd import ONE, Row, evens, interleave_high, interleave_low, load, odds, row, scaled, store

Eight = tuple[Vector, Vector, Vector, Vector, Vector, Vector, Vector, Vector]

SIDE = 8
GREY = (WHITE + 1) // 2  # centred on this, every coefficient fits int16
BLOCK_ROW = SIDE * LANES  # the room that one row of 32 blocks takes
_HALVINGS = 3
_C1, _C2, _C3, _C4, _C5, _C6, _C7 = (
    round(ONE * math.cos(k * math.pi / 16) / 2) for k in range(1, 8)
)


def dealt(sheet: Sheet, work: Workspace, bands: Bands) -> Sheet:
    width = BLOCK_ROW * math.ceil((sheet.shape[1] + 2 * SIDE) / BLOCK_ROW)
    out = work.take((len(sheet), width))
    bands.run(_deal, len(sheet), sheet, out)
    return out


@helper
def _unzipped(v: Eight) -> Eight:
    return (
        evens(v[0], v[1]), evens(v[2], v[3]), evens(v[4], v[5]), evens(v[6], v[7]),
        odds(v[0], v[1]), odds(v[2], v[3]), odds(v[4], v[5]), odds(v[6], v[7]),
    )  # fmt: skip


@helper
def _zipped(v: Eight) -> Eight:
    return (
        interleave_low(v[0], v[4]), interleave_high(v[0], v[4]),
        interleave_low(v[1], v[5]), interleave_high(v[1], v[5]),
        interleave_low(v[2], v[6]), interleave_high(v[2], v[6]),
        interleave_low(v[3], v[7]), interleave_high(v[3], v[7]),
    )  # fmt: skip


@kernel
def _deal(sheet: Sheet, out: Sheet, top: int, bottom: int) -> None:
    width, phase = sheet.shape[1], out.shape[1] // SIDE
    rings = new_rings(1, out.shape[1])
    for y in range(top, bottom):
        samples, padded = row(sheet, y), line(rings, 0, 0)
        for x in range(0, width, LANES):
            store(padded, x + SIDE, load(samples, x) - GREY)
        for step in range(1, SIDE + 1):
            padded[SIDE - step] = samples[mirror(step, width)] - GREY
            padded[SIDE + width - 1 + step] = samples[mirror(width - 1 + step, width)] - GREY
        for x in range(0, phase, LANES):
            run = _get(padded, x * SIDE, LANES)
            _put(row(out, y), x, phase, _unzipped(_unzipped(_unzipped(run))))


@kernel
def subtract_dealt(sheet: Sheet, dealt: Sheet, out: Sheet, top: int, bottom: int) -> None:
    width, phase = sheet.shape[1], dealt.shape[1] // SIDE
    rings = new_rings(1, dealt.shape[1])
    for y in range(top, bottom):
        amounts = line(rings, 0, 0)
        for x in range(0, phase, LANES):
            phases = _get(row(dealt, y), x, phase)
            _put(amounts, x * SIDE, LANES, _zipped(_zipped(_zipped(phases))))
        for x in range(0, width, LANES):
            store(row(out, y), x, in_range(load(row(sheet, y), x) - load(amounts, x + SIDE)))
        mirror_ends(row(out, y), width)


@helper
def place(dealt: Sheet, block: int, column: int) -> int:
    """Where a dealt row keeps a column of the blocks from `block` on. `column` may pass 7."""
    phase: int = dealt.shape[1] >> _HALVINGS
    return (column & (SIDE - 1)) * phase + (column >> _HALVINGS) + block


@helper
def _odd_part(a: Vector, b: Vector, c: Vector, d: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    return (
        scaled(a, _C1) + scaled(b, _C3) + scaled(c, _C5) + scaled(d, _C7),
        scaled(a, _C3) - scaled(b, _C7) - scaled(c, _C1) - scaled(d, _C5),
        scaled(a, _C5) - scaled(b, _C1) + scaled(c, _C7) + scaled(d, _C3),
        scaled(a, _C7) - scaled(b, _C5) + scaled(c, _C3) - scaled(d, _C1),
    )


@helper
def _turned(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    return scaled(a, _C2) + scaled(b, _C6), scaled(a, _C6) - scaled(b, _C2)


@helper
def _forward(v: Eight) -> Eight:
    odd = _odd_part(v[0] - v[7], v[1] - v[6], v[2] - v[5], v[3] - v[4])
    a, b, c, d = v[0] + v[7], v[1] + v[6], v[2] + v[5], v[3] + v[4]
    outer, inner, turned = scaled(a + d, _C4), scaled(b + c, _C4), _turned(a - d, b - c)
    return outer + inner, odd[0], turned[0], odd[1], outer - inner, odd[2], turned[1], odd[3]


@helper
def _inverse(v: Eight) -> Eight:
    odd, turned = _odd_part(v[1], v[3], v[5], v[7]), _turned(v[2], v[6])
    mean, ripple = scaled(v[0], _C4), scaled(v[4], _C4)
    a, b = mean + ripple + turned[0], mean - ripple + turned[1]
    c, d = mean - ripple - turned[1], mean + ripple - turned[0]
    return (
        a + odd[0],
        b + odd[1],
        c + odd[2],
        d + odd[3],
        d - odd[3],
        c - odd[2],
        b - odd[1],
        a - odd[0],
    )


@helper
def _get(blocks: Row, x: int, step: int) -> Eight:
    a, b = load(blocks, x), load(blocks, x + step)
    c, d = load(blocks, x + 2 * step), load(blocks, x + 3 * step)
    e, f = load(blocks, x + 4 * step), load(blocks, x + 5 * step)
    return a, b, c, d, e, f, load(blocks, x + 6 * step), load(blocks, x + 7 * step)


@helper
def _put(blocks: Row, x: int, step: int, values: Eight) -> None:
    for k in range(SIDE):
        store(blocks, x + k * step, values[k])


@helper
def transform(dealt: Sheet, y: int, block: int, shift: int, out: Row) -> None:
    """The 64 coefficients, a vector each, of the blocks whose top row is `y`."""
    for j in range(SIDE):
        x = place(dealt, block, shift + j)
        a, b = load(near(dealt, y), x), load(near(dealt, y + 1), x)
        c, d = load(near(dealt, y + 2), x), load(near(dealt, y + 3), x)
        e, f = load(near(dealt, y + 4), x), load(near(dealt, y + 5), x)
        g, h = load(near(dealt, y + 6), x), load(near(dealt, y + 7), x)
        _put(out, j * LANES, BLOCK_ROW, _forward((a, b, c, d, e, f, g, h)))
    for i in range(SIDE):
        _put(out, i * BLOCK_ROW, LANES, _forward(_get(out, i * BLOCK_ROW, LANES)))


@helper
def add_inverse(
    blocks: Row, share: int, y: int, block: int, shift: int, dealt: Sheet, top: int, bottom: int
) -> None:
    """Undo `transform`, and add a share of the result to the rows of `dealt` within a band."""
    for j in range(SIDE):
        _put(blocks, j * LANES, BLOCK_ROW, _inverse(_get(blocks, j * LANES, BLOCK_ROW)))
    for i in range(max(0, top - y), min(SIDE, bottom - y)):
        values, sums = _inverse(_get(blocks, i * BLOCK_ROW, LANES)), row(dealt, y + i)
        for j in range(SIDE):
            x = place(dealt, block, shift + j)
            store(sums, x, load(sums, x) + scaled(values[j], share))
