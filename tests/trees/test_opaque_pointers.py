"""Our vector code also works once llvmlite has dropped pointers that know their pointee."""

import copy
import sys

import llvmlite.binding
import numba
import numpy as np
import pytest
from llvmlite import ir

from mpirun_mst.trees.plumbing import lanes, packing
from mpirun_mst.trees.plumbing.jit import cpu_features

pytestmark = pytest.mark.skipif(
    llvmlite.binding.llvm_version_info < (16,), reason="this LLVM cannot mix both kinds of pointer"
)


def is_ours():
    return sys._getframe(2).f_globals["__name__"].startswith("mpirun_mst")


@pytest.fixture
def opaque(monkeypatch):
    """Our code is given only opaque pointers, and may make no others. Lists what it indexed."""
    gep, bitcast, indexed = ir.IRBuilder.gep, ir.IRBuilder.bitcast, []

    def opaque_gep(builder, pointer, *arguments, **keywords):
        if is_ours():
            pointer = copy.copy(pointer)
            pointer.type = ir.PointerType()
            indexed.append(pointer)
        return gep(builder, pointer, *arguments, **keywords)

    def no_pointer_cast(builder, value, kind, *arguments, **keywords):
        assert not (is_ours() and isinstance(kind, ir.PointerType))
        return bitcast(builder, value, kind, *arguments, **keywords)

    monkeypatch.setattr(ir.IRBuilder, "gep", opaque_gep)
    monkeypatch.setattr(ir.IRBuilder, "bitcast", no_pointer_cast)
    return indexed


@pytest.mark.parametrize("feature", ["", "+avx2", "+avx512vl"])
def test_every_access_to_memory(feature, opaque, monkeypatch):
    if feature not in cpu_features():
        pytest.skip(f"this CPU lacks {feature}")
    monkeypatch.setattr(packing, "cpu_features", lambda: feature)

    @numba.njit(_nrt=False)
    def copy_and_pack(source, copied, packed):
        lanes.prefetch(source, 3)
        vector = lanes.load(lanes.numbered_from(source, 100), 103, 8)
        lanes.store(copied, 1, vector)
        return packing.append(packed, 2, vector, vector & 1 == 0)

    copied, packed = np.zeros(10, np.int64), np.zeros(16, np.int32)
    end = copy_and_pack(np.arange(16), copied, packed)
    assert copied.tolist() == [0, *range(3, 11), 0]
    assert packed[:end].tolist() == [0, 0, 4, 6, 8, 10]
    assert len(opaque) >= 5
