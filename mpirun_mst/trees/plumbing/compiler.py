"""numba's compiler, without the work that our kernels do not need. It takes half the time.

numba optimises each function together with all that it calls, and makes machine code of it. So the
innermost piece of a kernel would be done once for every level above it. Here a piece stays LLVM
code, and only a whole kernel is linked, optimised and made into machine code.

All this rests on numba's private parts, so `jit.py` uses it only with releases that it knows.
"""

import functools
import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from numba import types
from numba.core import codegen, compiler, datamodel, imputils, ir, lowering, typed_passes
from numba.core.compiler_machinery import register_pass
from numba.core.datamodel.models import PrimitiveModel

# They serve array expressions and reference counts, and a kernel has neither.
_NEEDLESS_PASSES = (typed_passes.NopythonRewrites, typed_passes.IRLegalization)


class _PieceLibrary(codegen.JITCodeLibrary):
    """One function's LLVM code, and a list of the libraries that it calls."""

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """For a caller that numba compiles in its own way."""
        return _linked(self._final_module.clone(), self, exported=set())


class _KernelLibrary(codegen.JITCodeLibrary):
    def finalize(self) -> None:
        _linked(self._final_module, self, exported={f.name for f in self.get_defined_functions()})
        self._linking_libraries = []
        super().finalize()


def _linked(module: Any, library: Any, exported: set[str]) -> Any:
    """Add to `module` all that `library` calls, each function once."""
    pieces = [library]
    others: list[Any] = []
    for piece in pieces:
        for callee in piece._linking_libraries:
            if callee not in (found := pieces if isinstance(callee, _PieceLibrary) else others):
                found.append(callee)
    for piece in reversed(pieces[1:]):
        module.link_in(piece._final_module, preserve=True)
    for other in others:  # Last, since LLVM takes from these only what is called by then.
        module.link_in(other._get_module_for_linking(), preserve=True)
    for function in module.functions:
        is_public = not function.is_declaration and function.linkage.name == "external"
        if is_public and function.name not in exported:
            # LLVM then drops it once all calls are inlined, or else drops its unused arguments.
            function.linkage = "internal" if exported else "linkonce_odr"
    return module


def _with_whole_arguments(context: Any) -> Any:
    """A context whose calls pass a tuple as one value. numba would pass its hundreds of fields."""
    manager = context.data_model_manager
    models = SimpleNamespace(
        lookup=lambda kind: PrimitiveModel(manager, kind, manager.lookup(kind).get_value_type())
    )
    return context.subtarget(get_arg_packer=functools.partial(datamodel.ArgPacker, models))


class _Lower(lowering.Lower):
    """Writes one function's LLVM code."""

    context: Any

    def init(self) -> None:
        super().init()
        blocks = [block for _, block in sorted(self.blocks.items())]
        names = [[line.target.name for line in block.find_insts(ir.Assign)] for block in blocks]
        counts = Counter(name for block in names for name in block)
        # What is set once, at the start, needs no place on the stack. LLVM would be slow to find
        # that out for a large tuple.
        self._constants = {name: None for name in names[0] if counts[name] == 1}

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._constants:
            self._constants[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._constants[name] if name in self._constants else super().loadvar(name)

    def setup_function(self, fndesc: Any) -> None:
        with self._as_it_is_called():
            super().setup_function(fndesc)
        if not self.flags.forceinline:
            # Or a vector that is put on the stack may span two cache lines, which is slow.
            self.function.attributes.alignstack = 64
            self.function.attributes.add("noinline")

    def extract_function_arguments(self) -> Any:
        with self._as_it_is_called():
            return super().extract_function_arguments()

    @contextmanager
    def _as_it_is_called(self) -> Iterator[None]:
        usual = self.context
        if self.flags.forceinline:
            self.context = _with_whole_arguments(usual)
        yield
        self.context = usual


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "mpirun_mst_lowering"
    lowering_class = _Lower


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in _NEEDLESS_PASSES
        ]
        pipeline.finalize()
        return [pipeline]


class PieceCompiler(_Compiler):
    def compile_extra(self, func: Any) -> Any:
        state = self.state
        state.library = _PieceLibrary(state.targetctx.codegen(), func.__qualname__)
        state.flags.no_compile = True
        result = super().compile_extra(func)
        usual_call = imputils.user_function(result.fndesc, [result.library])
        is_inlined = state.flags.forceinline

        @functools.wraps(usual_call)
        def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context = _with_whole_arguments(context) if is_inlined else context
            return usual_call(context, builder, signature, values)

        # numba files a function under its entry from Python, which must be a built-in. A piece has
        # no entry, so any new one will do.
        entry = object().__sizeof__
        state.targetctx._defns[entry].append(call, result.fndesc.argtypes)
        return result._replace(entry_point=entry)


class KernelCompiler(_Compiler):
    def compile_extra(self, func: Any) -> Any:
        state = self.state
        state.library = _KernelLibrary(state.targetctx.codegen(), func.__qualname__)
        state.library.enable_object_caching()
        with _remembering_signatures(state.typingctx), _seldom_collecting():
            return super().compile_extra(func)


@contextmanager
def _remembering_signatures(context: Any) -> Iterator[None]:
    """numba would try every meaning of `+` anew, for each `+` and in each round of typing."""
    resolve = context.resolve_function_type
    remembered = functools.cache(lambda function, arguments: resolve(function, arguments, {}))

    def resolve_once(function: Any, arguments: Any, keywords: Any) -> Any:
        if isinstance(function, types.Function) and not keywords:
            return remembered(function, tuple(arguments))
        return resolve(function, arguments, keywords)

    context.resolve_function_type = resolve_once
    try:
        yield
    finally:
        context.resolve_function_type = resolve


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """numba makes millions of objects, and Python would search them for garbage again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
