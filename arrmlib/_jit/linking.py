"""Shorten a compile: skip the optimisation and the machine code of each subkernel.

numba turns each function into LLVM's intermediate code, optimises that, and makes machine code. A
caller does not use that machine code. It gets a copy of the intermediate code, and the two last
steps are done again for the whole. So they are needed only for a kernel that Python calls.

This leans on numba's internals, so it is used only up to the release `NEWEST_TESTED_NUMBA` of
compiled.py. Importing it imports numba.
"""

from __future__ import annotations

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class LinkOnlyCompiler(Compiler):
    """numba's usual steps for a function, which end in a `LinkOnlyLibrary`."""

    def compile_extra(self, function: Any) -> Any:
        library = LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        library.enable_object_caching()
        self.state.library = library
        return super().compile_extra(function)


class LinkOnlyLibrary(JITCodeLibrary):
    """The code of one function, which callers can link to and nothing can run."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # numba makes the callers' copy on demand, from a finished library. Here it must come first.
        self._finalized = True
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM emits no code for such a one.
        super()._finalize_final_module()
