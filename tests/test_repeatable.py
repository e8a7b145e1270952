"""A seeded run is the same to the last bit, whatever the CPU and the compile cache."""

import json
import os
import subprocess
import sys

RUNS = """
import json
from gridstudy.solvers.run import run_named
from gridstudy.systems.registry import load_problem

CASES = [
    ("ieee24", {"redispatch": True, "n_minus_1": True}, 20),
    ("park", {}, 3),
    ("kazarlis", {}, 3),
    ("solar_random", {"objective": "cost"}, 3),
]
found = []
for system, settings, seeds in CASES:
    problem = load_problem(system, **settings)
    results = [run_named(problem, "memetic", seed, 2000) for seed in range(seeds)]
    found += [(result.curve, result.points[0].plan) for result in results]
print(json.dumps(found))
"""
OLD_CPU = {
    "NUMBA_CPU_NAME": "generic",
    "NUMBA_CPU_FEATURES": "",
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-AVX512F",
}


def results(**environment):
    printed = subprocess.check_output([sys.executable, "-c", RUNS], env=os.environ | environment)
    return json.loads(printed)


def test_cold_and_warm_caches_and_another_cpu_agree(tmp_path):
    other = OLD_CPU | {"GRIDSTUDY_CACHE_DIR": str(tmp_path / "empty")}
    cold, warm, host = results(**other), results(**other), results()
    assert cold == warm
    assert cold == host
