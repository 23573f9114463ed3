"""Compile `jobs.work`, with every kernel that it calls, to WebAssembly.

numba translates the kernels to LLVM's intermediate code (IR), as if for this machine. That text
is then edited to suit a browser, and the LLVM that numba brings turns it into a WebAssembly module.

This is the one file that leans on numba's internals; tests hold its product to the native results.
It changes how numba compiles, so it runs in a process of its own: ``python -m live.wasm`` prints
the module as gzip.
"""

from __future__ import annotations

import os

# numba reads these when it is imported. Code that was optimised for this machine has its 64-bit
# offsets folded in, and would give garbage with WebAssembly's 32-bit addresses.
os.environ.update(NUMBA_OPT="0", NUMBA_DISABLE_JIT="0")

import ctypes
import gc
import gzip
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import extending, types
from numba.core import caching, codegen
from numba.np.random import distributions

from arrmlib._checks import Array
from arrmlib._jit import compiled
from arrmlib._jit.registry import kernels

from . import chance, fields, jobs

TARGET = "wasm32-unknown-unknown"
RUNTIME = Path(__file__).with_name("runtime.ll").read_text("utf-8")

# The functions that the module may call without defining them. instance.js supplies them all but
# sqrt, which is an instruction of WebAssembly.
IMPORTS = {"allocate", "release", "exp", "log", "log10", "log1p", "pow", "sqrt"}

Draw = Callable[[Array], float]  # It draws one random number from a `chance.generator`.


def compile_module() -> bytes:
    """Return the WebAssembly module. It exports one function, ``work``."""
    _stop_numba_at_ir()
    _add_generator_methods()
    ir, entry_name = _translate_entry()

    machine = _wasm_machine()
    module = llvm.parse_assembly(_edit_for_browser(ir, entry_name, machine))
    _hide_all_but(entry_name, module)
    _optimise(module, machine)
    _check_imports(module)
    return bytes(machine.emit_object(module))


def _stop_numba_at_ir() -> None:
    """Nothing runs on this machine, so have nothing cached, made callable or made native code."""
    vars(compiled)["DiskCache"] = lambda _: caching.NullCache()
    vars(compiled)["NEWEST_TESTED_NUMBA"] = (0, 0)  # This turns off a shortcut for native code.

    def no_address(library: codegen.JITCodeLibrary, name: str) -> int:
        library._ensure_finalized()
        return 0

    library_class: Any = codegen.JITCodeLibrary
    library_class._finalize_specific = lambda _: None
    library_class.get_pointer_to_function = no_address
    for options in kernels.values():
        options["no_cpython_wrapper"] = True


def _add_generator_methods() -> None:
    """Let kernels call ``rng.random()`` and the like on the array that `chance.generator` makes.

    The distributions are numba's own, but they take their random bits from `chance`.
    """
    next_uint64 = compiled.twin_of(chance.next_uint64)
    next_double = compiled.twin_of(chance.next_double)
    vars(distributions).update(next_uint64=next_uint64, next_double=next_double)
    _add_array_method("random", next_double)
    _add_array_method("standard_normal", distributions.random_standard_normal)
    _add_array_method("standard_exponential", distributions.random_standard_exponential)


def _add_array_method(name: str, draw: Draw) -> None:
    # numba calls this with the array's type, and compiles the function that it returns.
    @extending.overload_method(types.Array, name)
    def implement(words):  # type: ignore[no-untyped-def]
        return lambda words: draw(words)


def _translate_entry() -> tuple[str, str]:
    """Return the unoptimised IR of all the code, and the name there of the function to export."""
    work = compiled.twin_of(jobs.work)
    record_type = fields.PARAMETERS
    int32 = types.int32
    signature = int32(int32, types.voidptr, types.CPointer(types.float64), int32, int32)
    no_wrappers: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

    @numba.njit(signature, **no_wrappers)
    def entry(
        job: int,
        parameters_address: ctypes.c_void_p,
        data_address: ctypes._Pointer[ctypes.c_double],
        input_length: int,
        capacity: int,
    ) -> int:
        """Do a job for `Instance.compute` in instance.js, and return the length of its answer.

        The data has room for `capacity` numbers. It holds the input, and then the answer.
        """
        data = numba.carray(data_address, capacity)
        parameters = numba.carray(parameters_address, 1, record_type)[0]
        answer = work(int(job), parameters, data[:input_length])
        for i in range(min(len(answer), capacity)):
            data[i] = answer[i]
        return len(answer)

    result: Any = entry.overloads[entry.signatures[0]]
    return result.library.get_llvm_str(), result.fndesc.mangled_name


def _wasm_machine() -> llvm.TargetMachine:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple(TARGET)
    return target.create_target_machine(features="+simd128", codemodel="default")


def _edit_for_browser(ir: str, entry_name: str, machine: llvm.TargetMachine) -> str:
    """Return the IR with WebAssembly as its target, our runtime for numba's, and an export."""
    ir = ir.replace("@llvm.smul.with.overflow.i64", "@product")  # runtime.ll defines that.
    for name in re.findall(r"^define .*(@\w+)\(", RUNTIME, re.MULTILINE):
        declaration = rf"declare .*{name}\(.*"
        definition = rf"define .*{name}\((?s:.*?)^}}"
        ir = _replace_lines(f"{declaration}|{definition}", "", ir)
    ir = _replace_lines(r"target (triple|datalayout) .*", "", ir)
    ir = _replace_lines(r" *fence .*", "", ir)  # A fence orders memory between threads.
    ir = _replace_lines(rf"(define .*@{entry_name}\(.*) {{", r'\1 "wasm-export-name"="work" {', ir)
    header = f'target datalayout = "{machine.target_data}"\ntarget triple = "{TARGET}"\n'
    return header + ir + RUNTIME


def _replace_lines(pattern: str, replacement: str, text: str) -> str:
    """Replace each match that begins and ends with a line."""
    return re.sub(f"^(?:{pattern})$", replacement, text, flags=re.MULTILINE)


def _hide_all_but(entry_name: str, module: llvm.ModuleRef) -> None:
    """Make every other definition internal. The object file then needs no linker."""
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != entry_name:
            value.linkage = "internal"


def _optimise(module: llvm.ModuleRef, machine: llvm.TargetMachine) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    builder = llvm.create_pass_builder(machine, tuning)
    passes = builder.getModulePassManager()
    passes.add_refprune_pass()  # Needless counting of references would take a quarter of a run.
    passes.run(module, builder)


def _check_imports(module: llvm.ModuleRef) -> None:
    """Fail the build, and not the reader's page, if the module needs what a page does not give."""
    undefined = {function.name for function in module.functions if function.is_declaration}
    lacking = sorted(name for name in undefined - IMPORTS if not name.startswith("llvm."))
    if lacking:
        raise RuntimeError(f"the kernels call {lacking}, which a page lacks")


if __name__ == "__main__":
    gc.set_threshold(1_000_000)  # numba makes millions of objects, and keeps them.
    sys.stdout.buffer.write(gzip.compress(compile_module(), mtime=0))
