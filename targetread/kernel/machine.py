"""The kernel as machine code.

Importing numba and reading its cache takes most of a second, as long as correcting ten large scans. So numba runs
only the first time. The code that it made is kept, and later runs load it through llvmlite in a twentieth of that.
"""

import ctypes
import logging
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..notices import Notice, first_few
from .cache import folders, keep, kept
from .layout import ARGUMENTS

_ENTRY = "targetread_convert"
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * ARGUMENTS)
_SOURCES = ("layout.py", "loops.py", "finish.py", "scalars.py", "vectors.py", "machine.py", "../color/look.py")
_IDLE_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")  # they do not shape the code
_FULL_OPTIMISATION = 3
_LONGEST_REASON = 70  # numba's errors run to many lines
_loading = threading.Lock()


@dataclass(frozen=True)
class Kernel:
    run: Callable[..., int] | None
    """`loops._convert`, taking addresses. It releases the interpreter's lock. None where it cannot be had."""
    warnings: tuple[Notice, ...] = ()
    engine: object = None
    """Owns the memory that the code lies in."""


def _processor(llvm: Any) -> tuple[str, str]:
    """The name and features to compile for. numba's own settings choose another processor than this one."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and name != "generic":
        with suppress(RuntimeError):  # not every system tells
            features = llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features or ""


def _key(*target: str) -> bytes:
    """All that shapes the code: the processor, the compilers, numba's settings, and the kernel's source."""
    import llvmlite

    settings = [item for item in os.environ.items() if item[0].startswith("NUMBA_") and item[0] not in _IDLE_SETTINGS]
    files = [Path(__file__).parent / source for source in _SOURCES]
    files.append(Path(".numba_config.yaml"))
    if (numba := find_spec("numba")) and numba.origin:
        files.append(Path(numba.origin).with_name("_version.py"))  # importing it to ask is what takes the time
    texts = [file.read_bytes() for file in files if os.path.isfile(file)]  # noqa: PTH113  # it never raises
    return ascii((target, sys.version, llvmlite.__version__, sorted(settings), texts)).encode()


def _check_settings() -> None:
    """Code made for a debugger runs dozens of times slower. A program can set these with no variable to show it."""
    import numba

    config: Any = numba.config
    config.reload_config()
    if config.DISABLE_JIT:
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    if config.OPT < _FULL_OPTIMISATION:
        raise RuntimeError(f"NUMBA_OPT is {config.OPT:d}")
    if not config.LOOP_VECTORIZE:
        raise RuntimeError("NUMBA_LOOP_VECTORIZE is 0")


def _strip_wrapper(llvm: Any, machine: Any, module: Any) -> None:
    """numba's wrapper reports errors through Python. These passes see that none can arise, and remove those calls."""
    passes = llvm.create_new_module_pass_manager()
    passes.add_ipsccp_pass()
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))


def _standing_alone(llvm: Any, machine: Any, assembly: str, name: str) -> bytes:
    """An object file with the function `name` as its entry. An outside symbol would crash a run without numba."""
    module = llvm.parse_assembly(assembly)
    for function in module.functions:
        if function.name == name:
            function.name = _ENTRY
        elif not function.is_declaration:
            function.linkage = "internal"
    _strip_wrapper(llvm, machine, module)
    declared = [symbol.name for symbol in (*module.functions, *module.global_variables) if symbol.is_declaration]
    if outside := [symbol for symbol in declared if not symbol.startswith("llvm.")]:
        raise RuntimeError(f"its code needs {first_few(outside)}")
    return machine.emit_object(module)


def _compile(llvm: Any, machine: Any) -> bytes:
    _check_settings()
    logging.getLogger("targetread").info("Compiling the pixel kernel for this computer. Later runs start at once.")
    from .loops import compile_kernel

    return _standing_alone(llvm, machine, *compile_kernel())


def _load() -> Kernel:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, (processor, features) = llvm.get_process_triple(), _processor(llvm)
    target = llvm.Target.from_triple(triple)
    # The relocation and code models are those that numba gives the same engine.
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    machine = target.create_target_machine(processor, features, _FULL_OPTIMISATION, relocation, "jitdefault", jit=True)
    key = _key(triple, processor, features)
    earlier = kept(key)
    code = earlier or _compile(llvm, machine)
    llvm.check_jit_execution()  # some systems forbid running code from memory
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(_ENTRY)):
        raise RuntimeError("its code has no entry")
    if earlier or keep(key, code):
        return Kernel(_SIGNATURE(address), (), engine)
    text = (
        f"The pixel kernel cannot be kept in {folders()[-1]}, so each run spends seconds compiling it. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to."
    )
    return Kernel(_SIGNATURE(address), (Notice("kernel-not-kept", text),), engine)


@cache
def _load_once() -> Kernel:
    try:
        return _load()
    except Exception as error:  # whatever a compiler raises, NumPy can still do the work
        reason = (str(error).strip() or type(error).__name__).splitlines()[0][:_LONGEST_REASON]
        text = f"The pixel kernel cannot be used ({reason}), so NumPy does its work, which is much slower."
        return Kernel(None, (Notice("no-kernel", text, reason=reason),))


def kernel() -> Kernel:
    """Loaded, or else compiled, by the first thread that asks."""
    with _loading:
        return _load_once()
