"""Short vectors for kernels, as LLVM vector types: the same bits on every CPU.

Lanes take the usual operators, with each other or with a scalar. A comparison gives a mask.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from mpirun_mst.trees.jit import cpu_features

Lanes: TypeAlias = Any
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


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, start: Any, count: Any) -> Any:
    """array[start : start + count], for a constant count."""
    lanes = LanesType(array.dtype, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(lanes)
        return builder.load(_address(context, builder, array, *values[:2], vector), align=1)

    return lanes(array, types.intp, count), generate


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
def append(_: Any, array: Any, end: Any, lanes: Any, chosen: Any) -> Any:
    """Write the 32-bit lanes whose bit is set in `chosen` from array[end] on; give the new end.

    It does not branch, and may scribble on a whole vector's length of the array.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target, end, vector, chosen = values
        if "+avx512vl" not in cpu_features():
            for lane in range(lanes.count):
                element = builder.extract_element(vector, _I32(lane))
                builder.store(element, _address(context, builder, array, target, end, element.type))
                bit = builder.and_(builder.lshr(chosen, end.type(lane)), end.type(1))
                end = builder.add(end, bit)
            return end
        chosen = builder.trunc(chosen, ir.IntType(lanes.count))
        mask = builder.bitcast(chosen, ir.VectorType(ir.IntType(1), lanes.count))
        vector = builder.bitcast(vector, ir.VectorType(_I32, lanes.count))
        name = f"llvm.x86.avx512.mask.compress.v{lanes.count}i32"
        packed = _call(builder, name, vector.type, vector, vector, mask)
        builder.store(packed, _address(context, builder, array, target, end, vector.type), align=1)
        return builder.add(end, builder.ctpop(builder.zext(chosen, end.type)))

    return types.intp(array, types.intp, lanes, types.int64), generate
