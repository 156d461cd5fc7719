"""Two Numba pipelines: for a kernel that Python calls, and for one that another kernel calls.

Left alone, Numba makes machine code of every function, and again inside each of its callers. That is slow. The
copies also round differently, and the run that compiles uses other copies than a run from the cache. Here a
kernel becomes machine code only as a private part of one that Python calls. This leans on Numba's internals,
which tests/sampling/test_compiler.py checks.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite.binding import Linkage
from numba.core import compiler, ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NoPythonSupportedFeatureValidation

_VIEWS = {"static_getitem", "getattr", "build_tuple", "exhaust_iter", "cast", "phi"}


class _OuterLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """What was linked in becomes private, so that no other kernel's copy can stand in for it."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and not function.name.startswith("NRT_"):
                # Not `internal`: LLVM may change such a function's arguments, and its loader would still hand
                # it by name to any later Numba function, which would then misread them.
                function.linkage = Linkage.private
        super()._optimize_final_module()


class _InnerLibrary(JITCodeLibrary):
    """Stays as LLVM's intermediate code, for its callers to link."""

    codegen = SimpleNamespace(set_env=lambda *_: None)  # there is no machine code to tell of Python's objects

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=False, analysis_only=False)
class _BorrowArrays(FunctionPass):
    """A kernel that makes no array and returns none need not count references: its caller keeps them alive."""

    _name = "borrow_arrays"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        def counted(kind: Any) -> bool:
            return state.targetctx.data_model_manager[kind].contains_nrt_meminfo()

        def borrows(value: Any) -> bool:
            if not isinstance(value, ir.Expr):
                return True
            if value.op == "call":
                return isinstance(state.typemap[value.func.name], types.NamedTupleClass)
            if value.op == "getitem":  # an array of indices makes a copy
                return not counted(state.typemap[value.index.name])
            return value.op in _VIEWS

        made = (
            each
            for block in state.func_ir.blocks.values()
            for each in block.find_insts(ir.Assign)
            if counted(state.typemap[each.target.name])
        )
        if not counted(state.return_type) and all(borrows(each.value) for each in made):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
            vars(state.targetctx).pop("nrt", None)  # a cached helper of the context that was copied
        return True


class Outer(compiler.CompilerBase):
    library: Any = _OuterLibrary

    def define_pipelines(self) -> list[Any]:
        self.state.library = self.library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return [compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)]


class Inner(Outer):
    library = _InnerLibrary

    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        passes.add_pass_after(_BorrowArrays, NoPythonSupportedFeatureValidation)
        passes.finalize()
        return [passes]
