"""Compile a function that is called from compiled code as a *draft*: typed, but not yet optimised.

Numba optimises and emits each function together with all that it calls, so one that lies five calls
deep is optimised six times. A draft is only linked into its callers. The function that Python calls
is then optimised once, as a whole, and is the only one that is kept in the compile cache.
"""

import gc
from typing import Any

from numba.core import codegen, compiler, registry, types
from numba.core.types.misc import unliteral


class _DraftLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _DraftCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = state.flags.no_cpython_wrapper = True
        state.library = _DraftLibrary(state.targetctx.codegen(), function.__qualname__)
        result = super().compile_extra(function)
        key = object()  # Callers find a function by its entry point, which a draft lacks.
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)


class _Drafts(registry.CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """A constant argument would get a draft of its own, which LLVM has no need of."""
        plain = {name: unliteral(kind) for name, kind in keywords.items()}
        return super().get_call_template(tuple(map(unliteral, arguments)), plain)

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result


class Dispatcher(registry.CPUDispatcher):  # type: ignore[misc]
    """Python calls the function itself, and compiled code its draft."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._draft = _Drafts(function, {}, dict(options), _DraftCompiler)
        super().__init__(function, {}, dict(options))

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._draft)

    def compile(self, signature: Any) -> Any:
        """Numba makes millions of objects that live on, so collecting meanwhile only costs time."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if was_collecting:
                gc.enable()
