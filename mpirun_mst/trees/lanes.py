"""Short vectors for kernels, as LLVM vector types: the same bits on every CPU.

Lanes take the usual operators, with each other or with a scalar. A comparison gives a mask.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from mpirun_mst.trees.jit import cpu_features

Lanes: TypeAlias = Any
intrinsic: Any = extending.intrinsic  # Its stubs miss that callers omit the first argument.
_I32 = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _spread(context: Any, builder: Any, value: Any, source: Any, lanes: LanesType) -> Any:
    """`value` itself if it is a vector, else a copy of it in every lane."""
    if isinstance(source, LanesType):
        return value
    blank = context.get_value_type(lanes)(ir.Undefined)
    one = builder.insert_element(blank, context.cast(builder, value, source, lanes.dtype), _I32(0))
    return builder.shuffle_vector(one, blank, ir.VectorType(_I32, lanes.count)(None))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, pointee: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _define(operation: Callable[..., Any], integer: str, real: str = "") -> None:
    """Give lanes a Python operator: an LLVM instruction by name, or a comparison by symbol."""
    compares = not integer.rstrip("_").isalpha()

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        lanes = left if isinstance(left, LanesType) else right

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            a = _spread(context, builder, values[0], left, lanes)
            b = _spread(context, builder, values[1], right, lanes)
            if compares:
                compare = builder.icmp_signed if lanes.dtype.signed else builder.icmp_unsigned
                return compare(integer, a, b)
            return getattr(builder, real if lanes.dtype == types.float32 else integer)(a, b)

        return (LanesType(types.boolean, lanes.count) if compares else lanes)(left, right), generate

    @overload(operation, jit_options={"forceinline": True}, strict=False)
    def choose(left: Any, right: Any) -> Any:
        if isinstance(left, LanesType) or isinstance(right, LanesType):
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.and_, "and_")
_define(operator.xor, "xor")
_define(operator.rshift, "lshr")
_define(operator.eq, "==")
_define(operator.lt, "<")
_define(operator.le, "<=")


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, start: Any, count: Any) -> Any:
    """array[start : start + count], for a constant count."""
    lanes = LanesType(array.dtype, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(lanes)
        return builder.load(
            _address(context, builder, array, values[0], values[1], vector), align=1
        )

    return lanes(array, types.intp, count), generate


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, values[0], values[1], values[2].type)
        builder.store(values[2], address, align=1)

    return types.void(array, types.intp, lanes), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for array[index] in the second-level cache. An index past the end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, values[0], values[1], ir.IntType(8))
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _I32(0), _I32(2), _I32(1))

    return types.void(array, types.intp), generate


def _shuffled(lanes: Any, times: Any, order: list[int]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.shuffle_vector(values[0], values[0], ir.VectorType(_I32, len(order))(order))

    return LanesType(lanes.dtype, len(order))(lanes, times), generate


@intrinsic(prefer_literal=True)
def tile(_: Any, lanes: Any, times: Any) -> Any:
    """a, b, a, b, ..."""
    return _shuffled(lanes, times, list(range(lanes.count)) * times.literal_value)


@intrinsic(prefer_literal=True)
def repeat(_: Any, lanes: Any, times: Any) -> Any:
    """a, a, ..., b, b, ..."""
    return _shuffled(lanes, times, sorted(list(range(lanes.count)) * times.literal_value))


@intrinsic
def convert(_: Any, lanes: Any, kind: Any) -> Any:
    """Unsigned or float32 lanes as wider integers. Floats lose their fractions."""
    result = LanesType(kind.instance_type, lanes.count)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cast = builder.fptosi if lanes.dtype == types.float32 else builder.zext
        return cast(values[0], context.get_value_type(result))

    return result(lanes, kind), generate


@intrinsic
def numbered(_: Any, like: Any) -> Any:
    """0, 1, 2, ... as int32, in as many lanes as `like` has."""
    vector = ir.VectorType(_I32, like.count)
    return LanesType(types.int32, like.count)(like), lambda *_: vector(list(range(like.count)))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        otherwise = _spread(context, builder, values[2], other, chosen)
        return builder.select(values[0], values[1], otherwise)

    return chosen(mask, chosen, other), generate


@intrinsic
def sqrt(_: Any, lanes: Any) -> Any:
    """The correctly rounded square root of float32 lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, f"llvm.sqrt.v{lanes.count}f32", values[0].type, values[0])

    return lanes(lanes), generate


@intrinsic
def float_bits(_: Any, lanes: Any) -> Any:
    """The bit patterns of int32 lanes, once converted to float32."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real = builder.sitofp(values[0], ir.VectorType(ir.FloatType(), lanes.count))
        return builder.bitcast(real, values[0].type)

    return lanes(lanes), generate


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A mask as an integer, with lane k in bit k."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.count)), ir.IntType(64))

    return types.int64(mask), generate


@intrinsic
def append(_: Any, array: Any, end: Any, lanes: Any, mask: Any) -> Any:
    """Write the chosen lanes from array[end] on, and give the new end.

    It does not branch, and may scribble on a whole vector's length of the array.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target, end, vector, chosen = values
        if "+avx512vl" not in cpu_features():
            for lane in map(_I32, range(lanes.count)):
                element = builder.extract_element(vector, lane)
                builder.store(element, _address(context, builder, array, target, end, element.type))
                end = builder.add(
                    end, builder.zext(builder.extract_element(chosen, lane), end.type)
                )
            return end
        width = lanes.dtype.bitwidth
        vector = builder.bitcast(vector, ir.VectorType(ir.IntType(width), lanes.count))
        name = f"llvm.x86.avx512.mask.compress.v{lanes.count}i{width}"
        packed = _call(builder, name, vector.type, vector, vector, chosen)
        builder.store(packed, _address(context, builder, array, target, end, vector.type), align=1)
        flags = builder.bitcast(chosen, ir.IntType(lanes.count))
        return builder.add(end, builder.ctpop(builder.zext(flags, end.type)))

    return types.intp(array, types.intp, lanes, mask), generate
