"""Compiling a helper no further than its callers need.

numba optimises each helper and turns it into machine code, and does both again in every function
that calls it. Helpers nest ten deep here, so that would add a fifth to the time of compiling.
Only the outermost function's machine code is ever run.

This rests on private parts of numba, so a new release may break it. Without `pipeline_class` in
`jit.INLINE`, the results are the same, and compiling is only slower.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class HelperCompiler(Compiler):  # type: ignore[misc]
    """Pass it to numba as `pipeline_class`, for a function that only compiled code calls."""

    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _HelperLibrary(codegen, function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _HelperLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Leave this to the outermost function."""

    def _finalize_specific(self) -> None:
        self._finalized = True
        if self._get_module_for_linking() is not self._final_module:  # the callers have a copy
            for function in self._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"  # LLVM makes no machine code for it
        super()._finalize_specific()
