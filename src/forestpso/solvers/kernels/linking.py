"""Compiling a kernel that only other kernels call no further than they need it.

Numba optimises each function and turns it into machine code, and then does both again inside every
caller. Here only the outermost kernel is, which saves two fifths of the time.
"""

from typing import Any

from numba.core import codegen, compiler, typed_passes
from numba.core.compiler_machinery import LoweringPass, register_pass


class _LinkedLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=False, analysis_only=True)
class _MakeCallable(LoweringPass):
    """Numba knows a function by its entry point, which must be a built-in. Any new one will do."""

    _name = "forestpso_make_callable"

    def __init__(self) -> None:
        LoweringPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        lowered = state["cr"] = state["cr"]._replace(cfunc=[].copy)
        state.targetctx.insert_user_function(lowered.cfunc, lowered.fndesc, [state.library])
        return False


class LinkedOnly(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.flags.no_compile = True
        state.library = _LinkedLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        passes.add_pass_after(_MakeCallable, typed_passes.NativeLowering)
        passes.finalize()
        return [passes]
