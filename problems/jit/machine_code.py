"""Turns LLVM IR into an object file. Run as a script, it does so for each job that it reads from standard input.

It imports nothing but llvmlite, so that a worker process starts in a tenth of a second.
"""

import pickle
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from llvmlite import binding as llvm

ADDRESS = "numba.dynamic.globals"  # how numba names a constant that is an address in the compiling process
READY = b"ready\n"  # what a worker writes first


def object_file(symbol: str, modules: Sequence[str | bytes], target: dict[str, Any]) -> bytes:
    """Link and optimise modules of IR, as text or bitcode, and export only the names that begin with ``symbol``.

    ``target`` holds the arguments of llvmlite's ``create_target_machine``.
    """
    triple = llvm.get_process_triple()
    with llvm.create_context() as context, llvm.Target.from_triple(triple).create_target_machine(**target) as machine:
        parts = [(llvm.parse_assembly if isinstance(ir, str) else llvm.parse_bitcode)(ir, context) for ir in modules]
        with parts[0] as module:
            for part in parts[1:]:
                module.link_in(part)
            for value in (*module.functions, *module.global_variables):
                if not value.is_declaration and not value.name.startswith((symbol, "llvm.", ADDRESS)):
                    value.linkage = "internal"
            _optimise(module, machine, target["opt"])
            if any(value.name.startswith(ADDRESS) for value in module.global_variables):
                raise TypeError(f"{symbol} holds an address, as of a large global array, so it cannot be cached.")
            return machine.emit_object(module)


def _optimise(module: llvm.ModuleRef, machine: llvm.TargetMachine, level: int) -> None:
    """LLVM's standard passes, tuned as numba tunes them, and then numba's own that drops needless reference counts."""
    tuning = llvm.create_pipeline_tuning_options(speed_level=level)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    with llvm.create_pass_builder(machine, tuning) as builder, builder.getModulePassManager() as passes:
        passes.add_refprune_pass()
        passes.run(module, builder)


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent process to handle
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    jobs, results = sys.stdin.buffer, sys.stdout.buffer
    results.write(READY)
    results.flush()
    with suppress(EOFError):
        while True:
            pickle.dump(object_file(*pickle.load(jobs)), results)
            results.flush()


if __name__ == "__main__":
    _serve()
