"""Have LLVM compile assembly for this processor, and keep the machine code on disk."""

import ctypes
import re
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import scipy
from llvmlite import binding as llvm

from bayesgrowth.libraries import disk_cache

_HELPERS = """
define internal void @fill(ptr %first, i64 %count, i64 %bits) nounwind {
start:
  br label %body
body:
  %i = phi i64 [0, %start], [%next, %body]
  %place = getelementptr i64, ptr %first, i64 %i
  store i64 %bits, ptr %place
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, %count
  br i1 %more, label %body, label %end
end:
  ret void
}

; The sum starts again after each row.
define internal void @bayesgrowth_running_sum(ptr %count, ptr %row, ptr %x, ptr %sums) nounwind {
start:
  %total = load i64, ptr %count
  %length = load i64, ptr %row
  br label %body
body:
  %i = phi i64 [0, %start], [%next, %body]
  %column = phi i64 [0, %start], [%next_column, %body]
  %before = phi double [0.0, %start], [%carried, %body]
  %from = getelementptr double, ptr %x, i64 %i
  %term = load double, ptr %from
  %sum = fadd double %before, %term
  %to = getelementptr double, ptr %sums, i64 %i
  store double %sum, ptr %to
  %passed = add i64 %column, 1
  %ended = icmp eq i64 %passed, %length
  %next_column = select i1 %ended, i64 0, i64 %passed
  %carried = select i1 %ended, double 0.0, double %sum
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, %total
  br i1 %more, label %body, label %end
end:
  ret void
}
"""
_SIGNATURES = {
    "malloc": "ptr (i64)",
    "free": "void (ptr)",
    "memcpy": "ptr (ptr, ptr, i64)",
    "matrix_vector": f"void ({', '.join(['ptr'] * 11)})",
    "matrix_matrix": f"void ({', '.join(['ptr'] * 13)})",
}
# Other functions are the C library's.
_FROM_SCIPY = {
    "matrix_vector": ("scipy.linalg.cython_blas", "dgemv"),
    "matrix_matrix": ("scipy.linalg.cython_blas", "dgemm"),
    "gammaln": ("scipy.special.cython_special", "gammaln"),
    "psi": ("scipy.special.cython_special", "psi"),
    "erfcx": ("scipy.special.cython_special", "erfcx"),
}

_engines: dict[str, Any] = {}
_lock = threading.Lock()


@dataclass(frozen=True)
class Code:
    """Machine code that is ready to run. Its `name` differs whenever it does."""

    name: str
    engine: Any

    def address(self, function: str) -> int:
        return int(self.engine.get_function_address(function))


def load(assembly: str, announce: Callable[[], None]) -> Code:
    """`announce` is called first, if it must be compiled."""
    text, called = complete(assembly)
    key = disk_cache.key(text, *_processor(), str(llvm.llvm_version_info))
    with _lock:
        if key not in _engines:
            for name in called:
                llvm.add_symbol(f"bayesgrowth_{name}", _library_function(name))
            _engines[key] = _engine(text, key, announce)
    # The code calls SciPy's functions, so with another SciPy it must be checked again.
    return Code(disk_cache.key(key, scipy.__version__), _engines[key])


def complete(assembly: str) -> tuple[str, list[str]]:
    """With all that it refers to; and the functions that it takes from libraries."""
    called = sorted(set(re.findall(r"@bayesgrowth_(\w+)", assembly)) - {"running_sum"})
    signatures = (_SIGNATURES.get(name, "double (double, i32)").split(" ", 1) for name in called)
    declarations = (
        f"declare {result} @bayesgrowth_{name}{arguments} nounwind"
        for name, (result, arguments) in zip(called, signatures, strict=True)
    )
    return "\n".join([*declarations, _HELPERS, assembly]), called


def target(triple: str, name: str, features: str) -> Any:
    """For a processor, as numba sets LLVM up."""
    return llvm.Target.from_triple(triple).create_target_machine(
        name,
        features,
        opt=2,
        reloc="static" if triple.startswith("x86") else "default",
        codemodel="jitdefault",
        jit=True,
    )


def parsed(text: str, machine: Any) -> Any:
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    return module


def _engine(text: str, key: str, announce: Callable[[], None]) -> Any:
    machine = target(*_processor())
    if (code := disk_cache.load(key)) is None:
        announce()
        disk_cache.save(key, code := machine.emit_object(parsed(text, machine)))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


@cache
def _processor() -> tuple[str, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


@cache
def _library_function(name: str) -> int:
    if name not in _FROM_SCIPY:
        library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
        return int(ctypes.cast(getattr(library, name), ctypes.c_void_p).value or 0)
    module, own = _FROM_SCIPY[name]
    api = ctypes.pythonapi
    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", api)
    )
    # Cython gives a function a numbered name for each type that it takes.
    for exported, capsule in import_module(module).__pyx_capi__.items():
        signature = signature_of(capsule)
        named = re.fullmatch(rf"(__pyx_fuse_\d)?{own}", exported)
        if named and signature.startswith((b"double (double,", b"void (")):
            return int(pointer_of(capsule, signature))
    raise ImportError(f"{module} has no function {own}")
