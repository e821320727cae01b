"""How a function on lanes is defined: by its result's type, and the LLVM code that it emits."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic

from .lanes import Lanes, as_lanes


def operation(result: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Define a function for kernels from its result type and `emit(code, *values)`."""

    def define(emit: Callable[..., Any]) -> Any:
        def typed(kinds: tuple[Any, ...]) -> Any:
            def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                return emit(Code(context, builder, signature), *values)

            return result(*kinds)(*kinds), generate

        # Numba reads the number of arguments from the function that it is given.
        by_count = {
            1: lambda _, a: typed((a,)),
            2: lambda _, a, b: typed((a, b)),
            3: lambda _, a, b, c: typed((a, b, c)),
            4: lambda _, a, b, c, d: typed((a, b, c, d)),
        }
        function: Any = by_count[emit.__code__.co_argcount - 1]
        function.__name__, function.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(function)

    return define


class Code:
    """The call being compiled."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        self.context, self.builder = context, builder
        self.kinds, self.result = signature.args, signature.return_type

    def lanes(self, position: int, value: Any) -> Any:
        return as_lanes(self.context, self.builder, value, self.kinds[position], self.result)

    def address(self, row: Any, x: Any, lanes: Lanes) -> Any:
        return self.builder.bitcast(self.builder.gep(row, [x]), lanes.llvm.as_pointer())

    def by_room(
        self, lanes: Lanes, x: Any, width: Any, whole: Callable[[], Any], part: Callable[[Any], Any]
    ) -> None:
        """Emit `whole()` for a vector that fits the row, else `part(the lanes that do)`."""
        builder, count = self.builder, lanes.count
        indices = Lanes(types.int16, count)
        room = builder.sub(width, x)
        fits = builder.icmp_signed(">=", room, room.type(count))
        with builder.if_else(fits, likely=True) as (inside, at_end):
            with inside:
                whole()
            with at_end:
                limit = as_lanes(self.context, builder, room, types.intp, indices)
                part(builder.icmp_signed("<", indices.llvm(list(range(count))), limit))

    def has(self, feature: str) -> bool:
        return f"+{feature}" in self.context.codegen().magic_tuple()[2].split(",")


def vector_among(*kinds: Any) -> Any:
    return next(kind for kind in kinds if isinstance(kind, Lanes))
