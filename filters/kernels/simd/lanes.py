"""Explicit SIMD for Numba: a value that holds 32 samples and computes like a number.

Numba's auto-vectoriser widens small integers and gives up on loops with many rows. With
lanes, a kernel says what a vector does, and LLVM maps that to whatever the CPU has:

    for x in range(0, width, LANES):
        store(out, x, max(load(above, x), load(below, x)) + 1)

`+ - * / << >> & | ~`, comparisons, `abs`, `min` and `max` work lane by lane, and a plain number
stands for itself in every lane. Integers wrap on overflow. Nothing here checks bounds; `buffers`
provides the margins that make reading past a row's end safe.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, register_model

LANES = 32
WIDE = 2 * LANES  # lanes of bytes, which take the same room

Vector = Any
"""Lanes of one sample type, or of truth values."""


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, count: int = LANES) -> None:
        self.dtype, self.count = dtype, count
        self.is_float = isinstance(dtype, types.Float)
        self.signed = getattr(dtype, "signed", False)
        bits = getattr(dtype, "bitwidth", 1)
        self.element = ir.FloatType() if self.is_float else ir.IntType(bits)
        self.llvm = ir.VectorType(self.element, count)
        self.suffix = f"v{count}{'f' if self.is_float else 'i'}{bits}"
        super().__init__(f"Lanes({dtype}, {count})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.llvm)


def call_llvm(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(first, second, indices)


def as_lanes(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes) -> Any:
    """A value of Numba type `kind`, repeated in every lane if it is a plain number."""
    if isinstance(kind, Lanes):
        return value
    number = context.cast(builder, value, kind, lanes.dtype)
    first = builder.insert_element(ir.Constant(lanes.llvm, None), number, ir.IntType(32)(0))
    return shuffle(builder, first, first, [0] * lanes.count)


def lanewise(function: Any, emit: Callable[..., Any], *, truth: bool = False) -> None:
    """Make `function` of one or two arguments compile to `emit(builder, lanes, *values)`."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, kinds: Any, _: Any) -> Any:
            vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
            if len(kinds) > 2 or len(vectors) != 1 or not isinstance(lanes := vectors.pop(), Lanes):
                return None
            return (Lanes(types.boolean, lanes.count) if truth else lanes)(*kinds)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = next(kind for kind in signature.args if isinstance(kind, Lanes))
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, lanes, *(as_lanes(context, builder, *pair, lanes) for pair in pairs))

    infer_global(function)(Typing)
    for kinds in ((Lanes,), (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *kinds)(lower)


def _instruction(on_floats: str, on_signed: str, on_unsigned: str = "") -> Callable[..., Any]:
    def emit(builder: Any, lanes: Lanes, *values: Any) -> Any:
        if lanes.is_float:
            return getattr(builder, on_floats)(*values)
        return getattr(builder, on_signed if lanes.signed else on_unsigned or on_signed)(*values)

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, lanes: Lanes, a: Any, b: Any) -> Any:
        if lanes.is_float:
            return builder.fcmp_ordered(symbol, a, b)
        return (builder.icmp_signed if lanes.signed else builder.icmp_unsigned)(symbol, a, b)

    return emit


def _winner(symbol: str) -> Callable[..., Any]:
    compare = _comparison(symbol)
    return lambda builder, lanes, a, b: builder.select(compare(builder, lanes, a, b), a, b)


def _magnitude(builder: Any, lanes: Lanes, a: Any) -> Any:
    if lanes.is_float:
        return call_llvm(builder, f"llvm.fabs.{lanes.suffix}", lanes.llvm, a)
    return call_llvm(builder, f"llvm.abs.{lanes.suffix}", lanes.llvm, a, ir.IntType(1)(0))


for _name, _instructions in {
    "add": ("fadd", "add"),
    "sub": ("fsub", "sub"),
    "mul": ("fmul", "mul"),
    "truediv": ("fdiv", ""),
    "lshift": ("", "shl"),
    "rshift": ("", "ashr", "lshr"),
    "and": ("", "and_"),
    "or": ("", "or_"),
}.items():
    lanewise(getattr(operator, f"__{_name}__"), _instruction(*_instructions))
    lanewise(getattr(operator, f"__i{_name}__"), _instruction(*_instructions))
for _name, _symbol in {
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
    "eq": "==",
    "ne": "!=",
}.items():
    lanewise(getattr(operator, _name), _comparison(_symbol), truth=True)
lanewise(operator.neg, _instruction("fneg", "neg"))
lanewise(operator.invert, _instruction("", "not_"))
lanewise(min, _winner("<"))
lanewise(max, _winner(">"))
lanewise(abs, _magnitude)
