"""Short vectors for kernels, so that one instruction works on several numbers (SIMD).

A vector's elements are its *lanes*. Vectors take the usual operators, with each other or with a
scalar, and a comparison gives a *mask*: a vector of booleans. They are LLVM's vector types, which
give the same bits on every CPU, whatever instructions it has.

Each `@intrinsic` here tells numba which LLVM code to emit. Kernels call it without its first
argument.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from mpirun_mst.trees.plumbing.jit import inline

Lanes: TypeAlias = Any
intrinsic: Any = extending.intrinsic  # Its stubs miss that callers omit the first argument.
I32 = ir.IntType(32)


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
    one = builder.insert_element(blank, context.cast(builder, value, source, lanes.dtype), I32(0))
    return builder.shuffle_vector(one, blank, ir.VectorType(I32, lanes.count)(None))


def address_in(builder: Any, start: Any, element: Any, index: Any, pointee: Any) -> Any:
    """The address of start[index] in an array of `element`, as a pointer to a `pointee`."""
    address = builder.gep(start, [index], source_etype=element)
    # Older LLVM pointers carry a type and need a cast; newer, opaque ones do not. Follow the kind
    # that numba has given us, because llvmlite 0.44 cannot mix the two.
    if hasattr(address.type, "pointee"):
        return builder.bitcast(address, ir.PointerType(pointee))
    return address


def address_of(context: Any, builder: Any, kind: Any, array: Any, index: Any, pointee: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return address_in(builder, data, context.get_data_type(kind.dtype), index, pointee)


def call_llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _define(operation: Callable[..., Any], integer: str, real: str = "") -> None:
    """Give lanes a Python operator: an LLVM instruction by name, or a comparison by symbol."""
    compares = not integer.rstrip("_").isalpha()

    @type_callable(operation)
    def result_type(_: Any) -> Any:
        def of(left: Any, right: Any) -> Any:
            lanes = left if isinstance(left, LanesType) else right
            if not isinstance(lanes, LanesType):
                return None
            return LanesType(types.boolean, lanes.count) if compares else lanes

        return of

    @lower_builtin(operation, LanesType, LanesType)
    @lower_builtin(operation, LanesType, types.Number)
    @lower_builtin(operation, types.Number, LanesType)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = signature.args
        lanes = left if isinstance(left, LanesType) else right
        a = _spread(context, builder, values[0], left, lanes)
        b = _spread(context, builder, values[1], right, lanes)
        if compares and isinstance(lanes.dtype, types.Float):
            return builder.fcmp_ordered(integer, a, b)
        if compares:
            compare = builder.icmp_signed if lanes.dtype.signed else builder.icmp_unsigned
            return compare(integer, a, b)
        return getattr(builder, real if isinstance(lanes.dtype, types.Float) else integer)(a, b)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.truediv, "sdiv", "fdiv")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")
_define(operator.eq, "==")
_define(operator.lt, "<")
_define(operator.le, "<=")
_define(operator.gt, ">")


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, start: Any, count: Any) -> Any:
    """array[start : start + count], for a constant count."""
    lanes = LanesType(array.dtype, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(lanes)
        address = address_of(context, builder, array, values[0], values[1], vector)
        return builder.load(address, align=1, typ=vector)

    return lanes(array, types.intp, count), generate


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = address_of(context, builder, array, values[0], values[1], values[2].type)
        builder.store(values[2], address, align=1)

    return types.void(array, types.intp, lanes), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for array[index] in the second-level cache. An index past the end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = address_of(context, builder, array, values[0], values[1], ir.IntType(8))
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, I32(0), I32(2), I32(1))

    return types.void(array, types.intp), generate


@intrinsic
def numbered_from(_: Any, array: Any, first: Any) -> Any:
    """A view in which array[0] has the index `first`. No lower index may be used."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        element = context.get_data_type(array.dtype)
        view.data = address_in(builder, view.data, element, builder.neg(values[1]), element)
        view.nitems = builder.add(view.nitems, values[1])
        view.shape = cgutils.pack_array(builder, [view.nitems])
        return view._getvalue()

    return array(array, types.intp), generate


def _shuffled(lanes: Any, times: Any, order: list[int]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.shuffle_vector(values[0], values[0], ir.VectorType(I32, len(order))(order))

    return LanesType(lanes.dtype, len(order))(lanes, times), generate


@intrinsic(prefer_literal=True)
def every_other(_: Any, lanes: Any, first: Any) -> Any:
    """lanes[first::2]"""
    return _shuffled(lanes, first, list(range(first.literal_value, lanes.count, 2)))


@intrinsic(prefer_literal=True)
def repeat(_: Any, lanes: Any, times: Any) -> Any:
    """Each lane so many times in a row: a, a, ..., b, b, ..."""
    return _shuffled(lanes, times, sorted(list(range(lanes.count)) * times.literal_value))


@intrinsic
def convert(_: Any, lanes: Any, kind: Any) -> Any:
    """The lanes as another type.

    Integers count as unsigned when they change width, and as signed when they become float32. The
    only other conversion is from float32 to float64.
    """
    result = LanesType(kind.instance_type, lanes.count)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(result.dtype, types.Float):
            cast = builder.fpext if isinstance(lanes.dtype, types.Float) else builder.sitofp
        else:
            cast = builder.trunc if result.dtype.bitwidth < lanes.dtype.bitwidth else builder.zext
        return cast(values[0], context.get_value_type(result))

    return result(lanes, kind), generate


@intrinsic
def numbered(_: Any, like: Any) -> Any:
    """0, 1, 2, ... as int32, in as many lanes as `like` has.

    The values of `like` are never read, so kernels often load it from any array at hand.
    """
    vector = ir.VectorType(I32, like.count)
    return LanesType(types.int32, like.count)(like), lambda *_: vector(list(range(like.count)))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        otherwise = _spread(context, builder, values[2], other, chosen)
        return builder.select(values[0], values[1], otherwise)

    return chosen(mask, chosen, other), generate


@inline
def minimum(a: Lanes, b: Lanes) -> Lanes:
    return where(a < b, a, b)


@inline
def maximum(a: Lanes, b: Lanes) -> Lanes:
    return where(a < b, b, a)


@intrinsic
def halves(_: Any, lanes: Any) -> Any:
    """Each 64-bit lane as two of 32 bits."""
    result = LanesType(types.int32, 2 * lanes.count)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(lanes), generate


@intrinsic
def paired(_: Any, lanes: Any) -> Any:
    """The reverse of `halves`."""
    result = LanesType(types.uint64, lanes.count // 2)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(lanes), generate


def _real_function(name: str) -> Any:
    @intrinsic
    def apply(_: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            suffix = f"v{lanes.count}f{lanes.dtype.bitwidth}"
            return call_llvm(builder, f"llvm.{name}.{suffix}", values[0].type, values[0])

        return lanes(lanes), generate

    return apply


sqrt, floor = _real_function("sqrt"), _real_function("floor")
"""Both are correctly rounded."""


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of lanes that hold whole numbers in floating point, as an integer."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [builder.extract_element(values[0], I32(k)) for k in range(lanes.count)]
        return builder.fptosi(functools.reduce(builder.fadd, parts), ir.IntType(64))

    return types.int64(lanes), generate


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
def count(_: Any, mask: Any) -> Any:
    """How many lanes of a mask are set."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.bitcast(values[0], ir.IntType(mask.count))
        return builder.ctpop(builder.zext(flags, ir.IntType(64)))

    return types.int64(mask), generate


@intrinsic
def lowest_bit(_: Any, flags: Any) -> Any:
    """The index of the lowest bit that is set. `flags` must not be zero."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return flags(flags), generate


@intrinsic
def highest_bit(_: Any, flags: Any) -> Any:
    """The same for the highest bit of a 64-bit word."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.xor(builder.ctlz(values[0], ir.IntType(1)(1)), values[0].type(63))

    return flags(flags), generate


@intrinsic
def seldom(_: Any, condition: Any) -> Any:
    """The condition itself, with a hint to the compiler that it is mostly false."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call_llvm(builder, "llvm.expect.i1", values[0].type, values[0], values[0].type(0))

    return types.boolean(types.boolean), generate


@intrinsic
def pick(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """`chosen if condition else other`, with no branch that the CPU could mispredict."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        picked = builder.select(*values)
        picked.set_metadata("unpredictable", builder.module.add_metadata([]))
        return picked

    return chosen(types.boolean, chosen, chosen), generate
