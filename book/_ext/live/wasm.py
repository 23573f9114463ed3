"""Compile `jobs.work` to WebAssembly, with the LLVM that numba brings.

This is the one file that leans on numba's internals; tests hold its product to the native results.
It changes how numba compiles, so it runs in a process of its own, and prints the module as gzip.
"""

from __future__ import annotations

import os

# Code that was optimised for this machine has its 64-bit offsets folded in, and would give garbage.
os.environ.update(NUMBA_OPT="0", NUMBA_DISABLE_JIT="0")

import gc
import gzip
import re
import sys
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import extending, types
from numba.core import caching, codegen
from numba.np.random import distributions

from arrmlib import _jit

from . import chance, fields, jobs

TRIPLE = "wasm32-unknown-unknown"
IMPORTS = "allocate release exp log log10 log1p pow sqrt"  # from engine.js, or built in

# In place of numba's runtime: one thread, no clock, and sizes far too small to overflow. An array's
# memory begins with a count of its references, and numba finds the address of its data at byte 16.
RUNTIME = """
declare ptr @allocate(i32)
declare void @release(ptr)
define ptr @NRT_MemInfo_alloc_aligned(i64 %bytes, i32 %alignment) {
  %size = trunc i64 %bytes to i32
  %whole = add i32 %size, 32
  %block = call ptr @allocate(i32 %whole)
  %field = getelementptr i8, ptr %block, i32 16
  %data = getelementptr i8, ptr %block, i32 32
  store i64 1, ptr %block
  store ptr %data, ptr %field
  ret ptr %block
}
define void @NRT_MemInfo_call_dtor(ptr %block) {
  call void @release(ptr %block)
  ret void
}
define i64 @nrt_atomic_add(ptr %count) {
  %old = load i64, ptr %count
  %new = add i64 %old, 1
  store i64 %new, ptr %count
  ret i64 %new
}
define i64 @nrt_atomic_sub(ptr %count) {
  %old = load i64, ptr %count
  %new = sub i64 %old, 1
  store i64 %new, ptr %count
  ret i64 %new
}
define { i64, i1 } @product(i64 %a, i64 %b) {
  %product = mul i64 %a, %b
  %answer = insertvalue { i64, i1 } zeroinitializer, i64 %product, 0
  ret { i64, i1 } %answer
}
; Strides for a new shape. numba reshapes only contiguous arrays, and ours are all in C's order.
define i32 @numba_attempt_nocopy_reshape(i64, ptr, ptr, i64, ptr, ptr, i64, i32) {
begin:
  br label %axis
axis:
  %left = phi i64 [ %3, %begin ], [ %i, %axis ]
  %stride = phi i64 [ %6, %begin ], [ %wider, %axis ]
  %i = sub i64 %left, 1
  %from = getelementptr i64, ptr %4, i64 %i
  %to = getelementptr i64, ptr %5, i64 %i
  store i64 %stride, ptr %to
  %length = load i64, ptr %from
  %wider = mul i64 %stride, %length
  %more = icmp sgt i64 %i, 0
  br i1 %more, label %axis, label %end
end:
  ret i32 1
}
define double @arrm_clock() {
  ret double 0.0
}
"""


def lend_distributions() -> None:
    """Give the words of `chance.generator` a generator's methods: numba's, on our bits."""
    vars(distributions).update(next_uint64=chance.next_uint64, next_double=chance.next_double)
    for name, draw in {
        "random": chance.next_double,
        "standard_normal": distributions.random_standard_normal,
        "standard_exponential": distributions.random_standard_exponential,
    }.items():
        extending.overload_method(types.Array, name)(_method(draw))


def _method(draw: Any) -> Any:
    return lambda words: lambda words: draw(words)


def native_module() -> tuple[str, str]:
    """LLVM's text of all the code, not yet optimised, and the name of its entry."""
    # Nothing runs on this machine, so nothing is cached, made callable or turned into its code.
    vars(_jit)["DiskCache"] = lambda _: caching.NullCache()
    library: Any = codegen.JITCodeLibrary
    library._finalize_specific = lambda _: None
    library.get_pointer_to_function = lambda self, _: self._ensure_finalized() or 0
    for function in _jit.kernels.values():
        function.options = getattr(function, "options", {}) | {"no_cpython_wrapper": True}
    _jit.bind_all()
    lend_distributions()
    work, record = jobs.work, fields.PARAMETERS
    word, doubles = types.int32, types.CPointer(types.float64)
    bare: Any = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

    @numba.njit(word(word, types.voidptr, doubles, word, word), **bare)
    def entry(job: int, parameters: Any, data: Any, given: int, room: int) -> int:
        shared = numba.carray(data, room)
        answer = work(int(job), numba.carray(parameters, 1, record)[0], shared[:given])
        for i in range(min(len(answer), room)):
            shared[i] = answer[i]
        return len(answer)

    compiled: Any = entry.overloads[entry.signatures[0]]
    return compiled.library.get_llvm_str(), compiled.fndesc.mangled_name


def retarget(text: str, entry: str) -> bytes:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(TRIPLE).create_target_machine(
        "", "+simd128", codemodel="default"
    )
    text = text.replace("@llvm.smul.with.overflow.i64", "@product")
    edits = {
        rf"declare .*{name}\(.*|define .*{name}\((?s:.*?)^}}": ""
        for name in re.findall(r"^define .*(@\w+)\(", RUNTIME, re.M)
    }
    edits[r"(target (triple|datalayout)| *fence) .*"] = ""
    edits[rf"(define .*@{entry}\(.*) {{"] = r'\1 "wasm-export-name"="work" {'
    for lines, new in edits.items():
        text = re.sub(f"^(?:{lines})$", new, text, flags=re.M)
    target = f'target datalayout = "{machine.target_data}"\ntarget triple = "{TRIPLE}"\n'
    module = llvm.parse_assembly(target + text + RUNTIME)
    # With all else internal, the object file needs no linker.
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != entry:
            value.linkage = "internal"
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes = builder.getModulePassManager()
    passes.add_refprune_pass()  # needless counting of references would take a quarter of a run
    passes.run(module, builder)
    needed = {f.name for f in module.functions if f.is_declaration} - set(IMPORTS.split())
    if lacking := sorted(name for name in needed if not name.startswith("llvm.")):
        raise RuntimeError(f"the kernels call {lacking}, which a page lacks")
    return bytes(machine.emit_object(module))


if __name__ == "__main__":
    gc.set_threshold(1_000_000)  # numba makes millions of objects, and keeps them
    sys.stdout.buffer.write(gzip.compress(retarget(*native_module()), mtime=0))
