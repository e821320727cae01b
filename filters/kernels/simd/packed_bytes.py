"""Eight-bit arithmetic for networks, on lanes that each hold four bytes."""

from typing import Any

from llvmlite import ir

from .defining import Code, operation, vector_among
from .lanes import call_llvm, shuffle


@operation(lambda sums, inputs, weights: sums)
def dot_bytes(code: Code, sums: Any, inputs: Any, weights: Any) -> Any:
    """To each of 16 int32 sums, add the products of its input's four bytes with the weight's.

    Inputs are 0 to 127 and weights are signed, so that every CPU gives the same result.
    """
    builder, kind = code.builder, code.result.llvm
    weights = code.lanes(2, weights)
    if code.has("avx512vnni"):
        operands = (builder.bitcast(v, _vector_of(64, 8)) for v in (inputs, weights))
        return call_llvm(builder, "llvm.x86.avx512.vpdpbusd.512", kind, sums, *operands)
    if code.has("avx2"):
        halves = []
        for lanes in (list(range(8)), list(range(8, 16))):
            a, b = (
                builder.bitcast(shuffle(builder, v, v, lanes), _vector_of(32, 8))
                for v in (inputs, weights)
            )
            pairs = call_llvm(builder, "llvm.x86.avx2.pmadd.ub.sw", _vector_of(16, 16), a, b)
            ones = pairs.type([1] * 16)
            halves.append(
                call_llvm(builder, "llvm.x86.avx2.pmadd.wd", _vector_of(8, 32), pairs, ones)
            )
        return builder.add(sums, shuffle(builder, halves[0], halves[1], list(range(16))))
    a, b = (
        builder.sext(builder.bitcast(v, _vector_of(64, 8)), _vector_of(64, 16))
        for v in (inputs, weights)
    )
    values = builder.mul(a, b)
    for count in (32, 16):  # neighbours are added twice over; the first sums still fit 16 bits
        wide = builder.sext(values, _vector_of(2 * count, 512 // count))
        values = builder.add(
            *(shuffle(builder, wide, wide, list(range(n, 2 * count, 2))) for n in (0, 1))
        )
    return builder.add(sums, values)


@operation(vector_among)
def pack_bytes(code: Code, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Four vectors of 16 int32, held to 0 to 127, as the four bytes of each lane's word."""
    builder, kind = code.builder, code.result.llvm

    def packed(name: str, one: Any, other: Any) -> Any:
        narrower = _vector_of(2 * one.type.count, one.type.element.width // 2)
        return call_llvm(builder, name, narrower, one, other)

    def by_instructions(pattern: str, lanes: list[int]) -> Any:
        """They work within each 16 bytes, and leave four lanes of one vector side by side."""
        p, q, r, s = (shuffle(builder, v, v, lanes) for v in (a, b, c, d))
        pairs = (packed(pattern.format("packssdw"), *pair) for pair in ((p, q), (r, s)))
        both = packed(pattern.format("packsswb"), *pairs)
        order = [n // 16 * 16 + n % 4 * 4 + n % 16 // 4 for n in range(both.type.count)]
        return shuffle(builder, both, both, order)

    if code.has("avx512bw"):
        samples = by_instructions("llvm.x86.avx512.{}.512", list(range(16)))
    elif code.has("avx2"):
        low, high = (by_instructions("llvm.x86.avx2.{}", list(range(n, n + 8))) for n in (0, 8))
        samples = shuffle(builder, low, high, list(range(64)))
    else:
        word = kind(None)
        for number, value in enumerate((a, b, c, d)):
            value = call_llvm(builder, "llvm.smax.v16i32", kind, value, kind(None))
            value = call_llvm(builder, "llvm.smin.v16i32", kind, value, kind([127] * 16))
            word = builder.or_(word, builder.shl(value, kind([8 * number] * 16)))
        return word
    positive = call_llvm(builder, "llvm.smax.v64i8", samples.type, samples, samples.type(None))
    return builder.bitcast(positive, kind)


def _vector_of(count: int, bits: int) -> Any:
    return ir.VectorType(ir.IntType(bits), count)
