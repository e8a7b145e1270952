"""Compiles the hot loops afresh, and reads their machine code for SIMD and for allocations."""

import os
import re
import sys
import tempfile

from numba.core.dispatcher import Dispatcher

SIMD_ARITHMETIC = re.compile(
    r"= (fadd|fmul|fsub|add|mul|icmp|fcmp|call)\b[^\n]*<\d+ x (double|i64)>"
)


def loops():
    from gridstudy.solvers.run import run_named
    from gridstudy.systems.registry import load_problem
    from measure import report

    for system in ("park", "ieee24", "kazarlis"):
        run_named(load_problem(system), "ga", evaluations=10)
    run_named(load_problem("solar_example"), "nsga2", evaluations=10)
    kernels = {
        f"{name.removeprefix('gridstudy.')}.{value.__name__}": "".join(
            value.inspect_llvm().values()
        )
        for name, module in list(sys.modules.items())
        if name.startswith("gridstudy.")
        for value in vars(module).values()
        if isinstance(value, Dispatcher) and value.__module__ == name and value.signatures
    }
    own = {name: own_code(code) for name, code in kernels.items()}
    allocating = [name for name, code in own.items() if "NRT_MemInfo_alloc" in code]
    report(
        f"Of {len(own)} entry points, these allocate",
        ", ".join(allocating) or "none",
        "none",
        not allocating,
    )
    report(
        "These do SIMD arithmetic",
        ", ".join(n for n, code in own.items() if SIMD_ARITHMETIC.search(code)),
    )


def own_code(llvm):
    """An entry point is compiled whole, with all its callees. Its wrapper is not ours."""
    functions = re.findall(r"\ndefine [^\n]*\n.*?\n}", llvm, re.DOTALL)
    return "".join(code for code in functions if re.match(r"[^\n]*@_ZN9gridstudy", code.strip()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ["GRIDSTUDY_CACHE_DIR"] = empty  # Code from a cache cannot be inspected.
        loops()
