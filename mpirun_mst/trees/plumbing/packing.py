"""Appending the chosen lanes of a vector to an array, in the fastest way that the CPU has."""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from mpirun_mst.trees.plumbing.jit import cpu_features
from mpirun_mst.trees.plumbing.lanes import I32, address_in, address_of, call_llvm, intrinsic

Parts = Iterator[tuple[Any, Any]]
"""Vectors with their chosen lanes in front, each with the number of those."""
_WORDS = 8
"""The 32-bit words of an AVX2 register."""
_ORDER = ir.VectorType(ir.IntType(8), _WORDS)
_WIDEST = 512
"""The bits of an AVX-512 register. LLVM aborts if it is asked to pack more at once."""


@intrinsic
def append(_: Any, array: Any, end: Any, lanes: Any, mask: Any) -> Any:
    """Write the lanes that `mask` chooses to array[end], array[end + 1], ...; give the new end.

    If the array's elements are narrower than the lanes, they get the low bits. To avoid a branch,
    it may overwrite up to a whole vector's length from `end` on, however few lanes are chosen.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target, end, vector, chosen = values
        width = lanes.dtype.bitwidth
        vector = builder.bitcast(vector, ir.VectorType(ir.IntType(width), lanes.count))
        for part, count in _packer()(builder, vector, chosen):
            if array.dtype.bitwidth < width:
                narrow = ir.VectorType(ir.IntType(array.dtype.bitwidth), part.type.count)
                part = builder.trunc(part, narrow)
            address = address_of(context, builder, array, target, end, part.type)
            builder.store(part, address, align=1)
            end = builder.add(end, builder.zext(count, end.type))
        return end

    return types.intp(array, types.intp, lanes, mask), generate


def _packer() -> Any:
    if "+avx512vl" in cpu_features():
        return _pack_by_instruction
    return _pack_by_table if "+avx2" in cpu_features() else _pack_one_by_one


def _pack_by_instruction(builder: Any, vector: Any, chosen: Any) -> Parts:
    step = min(_WIDEST // vector.type.element.width, vector.type.count)
    for first in range(0, vector.type.count, step):
        part, mask = _slice(builder, vector, first, step), _slice(builder, chosen, first, step)
        name = f"llvm.x86.avx512.mask.compress.v{step}{vector.type.element}"
        packed = call_llvm(builder, name, part.type, part, part, mask)
        yield packed, builder.ctpop(_flags(builder, mask))


def _pack_by_table(builder: Any, vector: Any, chosen: Any) -> Parts:
    step, words = _WORDS * 32 // vector.type.element.width, ir.VectorType(I32, _WORDS)
    orders, all_flags = _orders(builder, step), _flags(builder, chosen)
    for first in range(0, vector.type.count, step):
        part = _slice(builder, vector, first, step)
        flags = builder.and_(builder.lshr(all_flags, I32(first)), I32((1 << step) - 1))
        address = address_in(builder, orders, _ORDER, flags, _ORDER)
        order = builder.zext(builder.load(address, align=1, typ=_ORDER), words)
        packed = call_llvm(
            builder, "llvm.x86.avx2.permd", words, builder.bitcast(part, words), order
        )
        yield builder.bitcast(packed, part.type), builder.ctpop(flags)


def _pack_one_by_one(builder: Any, vector: Any, chosen: Any) -> Parts:
    for lane in range(vector.type.count):
        yield _slice(builder, vector, lane, 1), builder.extract_element(chosen, I32(lane))


def _orders(builder: Any, lanes: int) -> Any:
    """A table of permutations: for each mask, the one that moves the chosen lanes to the front."""
    name = f"packing_orders_{lanes}"
    if name not in builder.module.globals:
        table = bytes(
            word
            for flags in range(1 << lanes)
            for word in sorted(range(_WORDS), key=lambda k: not flags >> k * lanes // _WORDS & 1)
        )
        cgutils.global_constant(builder.module, name, cgutils.make_bytearray(table))
    start = builder.module.globals[name]
    return address_in(builder, start, start.value_type, I32(0), _ORDER)


def _flags(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(mask.type.count)), I32)


def _slice(builder: Any, vector: Any, first: int, count: int) -> Any:
    lanes = ir.VectorType(I32, count)(list(range(first, first + count)))
    return builder.shuffle_vector(vector, vector, lanes)
