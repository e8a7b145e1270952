"""Unit commitment: speed, slow proofs, the quality of `memetic`, its race with `exact`, growth."""

import csv
import math
import os
import statistics
import tempfile
import time
from pathlib import Path

import moocore
import numpy as np

import measure
from gridstudy.solvers import memetic
from gridstudy.solvers.commitment.memetic import neighbourhood
from gridstudy.solvers.commitment.proof import Prover
from gridstudy.solvers.run import run_named
from gridstudy.solvers.search import evaluate, findings, new_search, repair, sample
from gridstudy.systems.commitment import milp
from gridstudy.systems.commitment.plan import arrays_of
from gridstudy.systems.compiled import compiled, copy
from gridstudy.systems.deadline import Deadline
from gridstudy.systems.files.source import CASES
from gridstudy.systems.registry import load_problem

SEEDS = int(os.environ.get("SEEDS", "30"))
LEAST_COST = {1: 563_937.69, 2: 1_123_297.43, 6: 3_359_955.01, 10: 5_597_770.34}
PAPERS_ENDS = ((565_930, 263_510), (670_850, 154_810))
FRONT_FILE = Path(__file__).parents[2] / "tests/data/commitment/kazarlis_front.csv"
PROVED = list(csv.DictReader(FRONT_FILE.read_text().splitlines()))
PROVED_FRONT = np.array([(float(row["cost"]), float(row["emission"])) for row in PROVED])


def variant(copies=1, days=1):
    """`kazarlis` with no two units alike, so that nothing is gained from counting them together."""
    rng = np.random.default_rng(0)
    units = list(csv.DictReader((CASES / "kazarlis/units.csv").read_text().splitlines()))
    load_mw = np.tile(load_problem("kazarlis", copies=copies).case.load_mw, days)
    lines = [",".join(units[0])]
    for number, unit in enumerate(units * copies):
        own = {
            key: float(unit[key]) * rng.uniform(0.9, 1.1) for key in ("cost_fixed", "cost_linear")
        }
        lines.append(",".join(map(str, (unit | own | {"name": number}).values())))
    with tempfile.TemporaryDirectory() as folder:
        hours = "".join(f"{hour + 1},{mw}\n" for hour, mw in enumerate(load_mw))
        Path(folder, "case.yaml").write_text("problem: commitment\nreserve_min: 0.1\n")
        Path(folder, "units.csv").write_text("\n".join(lines))
        Path(folder, "load.csv").write_text("hour,load_mw\n" + hours)
        return load_problem(folder)


class NumpyPricing:
    """Dispatch and pricing without repair, vectorised over hours and units, in two ways."""

    def __init__(self, case):
        self.case = case
        self.corners = np.sort(
            (case.cost[1] + 2 * case.cost[2] * [case.min_mw, case.max_mw]).ravel()
        )
        self.at_corners = self.output_at(self.corners)
        self.hours, self.first_since = np.arange(case.hours), -np.abs(case.initial_h)

    def output_at(self, price):
        case = self.case
        free_mw = (price[:, np.newaxis] - case.cost[1]) / (2 * case.cost[2])
        return np.minimum(np.maximum(free_mw, case.min_mw), case.max_mw)

    def by_bisection(self, on):
        """The textbook's lambda iteration, with just the steps that a cent's accuracy takes."""
        low, step = np.full(len(on), self.corners[0]), self.corners[-1] - self.corners[0]
        for _ in range(34):
            step /= 2
            low += step * ((on * self.output_at(low + step)).sum(axis=1) < self.case.load_mw)
        return self.cost(on, self.output_at(low + step / 2))

    def by_table(self, on):
        """The kernel's own method: interpolation between the corners of the merit order."""
        totals, load_mw = on @ self.at_corners.T, self.case.load_mw
        above = (totals < load_mw[:, np.newaxis]).sum(axis=1)
        low_mw, high_mw = totals[self.hours, above - 1], totals[self.hours, above]
        share = ((load_mw - low_mw) / (high_mw - low_mw))[:, np.newaxis]
        return self.cost(
            on, (1 - share) * self.at_corners[above - 1] + share * self.at_corners[above]
        )

    def cost(self, on, mw):
        case, hours = self.case, self.hours[:, np.newaxis]
        fuel = (on * (case.cost[0] + mw * (case.cost[1] + mw * case.cost[2]))).sum()
        switched = on != np.vstack([case.initial_h > 0, on[:-1]])
        marks = np.vstack([self.first_since, np.where(switched, hours, self.first_since)])
        is_hot = hours - np.maximum.accumulate(marks)[:-1] <= case.hot_h
        start = np.where(is_hot, case.hot_start_cost, case.cold_start_cost)
        return fuel + (switched * np.where(on, start, case.shutdown_cost)).sum()


@compiled
def repair_and_evaluate(search, vectors, x):
    for vector in vectors:
        copy(vector, x)
        repair(search, x)
        evaluate(search, x)


def seconds_per_evaluation(problem, count, mutated):
    """On random vectors, or on a repaired one with about two variables redrawn."""
    kernel, rng = problem.kernel(), np.random.default_rng(0)
    search, x = new_search(kernel, 1, 10**9, 1.0, 0), kernel.lower.copy()
    sample(search, x)
    repair(search, x)
    times = []
    for _ in range(6):
        vectors = rng.integers(kernel.lower, kernel.upper + 1, (count, len(x)))
        if mutated:
            vectors = np.where(rng.random(vectors.shape) < 2 / len(x), vectors, x)
        times.append(measure.timed(lambda v=vectors: repair_and_evaluate(search, v, x))[1])
    return min(times) / count


def speed():
    problem = load_problem("kazarlis")
    best = run_named(problem, "random", evaluations=100)
    on, pricing = arrays_of(problem.case, best.points[0].plan)[0].T, NumpyPricing(problem.case)
    ours = seconds_per_evaluation(problem, 20_000, False)
    measure.report(
        "Commitment: repair and evaluate 10 units, random vectors", f"{ours * 1e6:.2f} us"
    )
    near = seconds_per_evaluation(problem, 20_000, True)
    measure.report("The same, mutated plans", f"{near * 1e6:.2f} us")
    for name, method in (("bisection", pricing.by_bisection), ("a table", pricing.by_table)):
        assert math.isclose(method(on), best.score, abs_tol=0.01)
        theirs = measure.seconds_of(lambda m=method: [m(on) for _ in range(100)]) / 100
        figures = f"{theirs / ours:.0f} times ({theirs * 1e6:.0f} us)"
        measure.report(
            f"Random vectors against NumPy by {name}", figures, "50 times", theirs >= 50 * ours
        )
    for name, large in (
        ("copies", load_problem("kazarlis", copies=10)),
        ("all unlike", variant(10)),
    ):
        ratio = seconds_per_evaluation(large, 2000, False) / ours
        measure.report(
            f"100 units against 10, {name}", f"{ratio:.1f} times", "20 at most", ratio <= 20
        )


def proofs():
    run_named(load_problem("kazarlis"), "exact", time_limit_s=0.2)
    for copies, cost in LEAST_COST.items():
        problem, limit_s = load_problem("kazarlis", copies=copies), 10 if copies == 1 else 180
        result, seconds = measure.timed(lambda p=problem: run_named(p, "exact", time_limit_s=900))
        met = result.status == "optimal" and abs(result.score - cost) < 0.006 and seconds <= limit_s
        figures = f"{result.score:,.2f} $, {result.status}, {seconds:.1f} s"
        measure.report(f"exact, {10 * copies} units", figures, f"{cost:,.2f} $, {limit_s} s", met)
    problem = load_problem("kazarlis", objective="front")
    result, seconds = measure.timed(lambda: run_named(problem, "exact"))
    figures = f"{len(result.points)} points, {result.status}, {seconds:.1f} s"
    measure.report("exact, front", f"{figures}, hypervolume {hypervolume(front_of(result)):.4f}")
    error = np.abs([prove(problem, row) for row in PROVED] - PROVED_FRONT).max()
    measure.report(
        "exact, the 16 known points", f"off by {error:.3f} at most", "0.01", error < 0.01
    )


def prove(problem, row):
    """A known point, whose weight applies to dollars and emission units as they are."""
    prover, value = Prover(problem.case, Deadline(math.inf)), float(row["parameter"])
    if row["method"] == "cap":
        attempt = prover.minimise(0.0, None, value)
    else:
        attempt = prover.minimise(value / (value + (1 - value) * prover.emission_price), None)
        attempt = prover.break_tie(attempt.point, 1.0) if value == 1 else attempt
    assert attempt.proved
    return attempt.point.cost, attempt.point.emission


def front_of(result):
    return np.array([point.verdict.scores for point in result.points])


def hypervolume(front):
    scaled = (front - PROVED_FRONT.min(axis=0)) / np.ptp(PROVED_FRONT, axis=0)
    return moocore.hypervolume(scaled, ref=[1.1, 1.1])


def quality():
    results, seconds = measure.over_seeds(load_problem("kazarlis"), "memetic", 20_000, SEEDS)
    hits = sum(abs(result.score - LEAST_COST[1]) < 0.006 for result in results)
    figures, met = (
        f"{hits} of {SEEDS} on the optimum, {seconds:.2f} s",
        hits == SEEDS and seconds <= 1,
    )
    measure.report("memetic, kazarlis, 20,000 evaluations", figures, "all, 1 s", met)

    problem = load_problem("kazarlis", copies=10)
    results, seconds = measure.over_seeds(problem, "memetic", 200_000, SEEDS)
    gaps = [result.score / LEAST_COST[10] - 1 for result in results]
    figures = f"mean gap {np.mean(gaps):.4%}, worst {max(gaps):.4%}, {seconds:.2f} s"
    met = np.mean(gaps) <= 5e-4 and seconds <= 20
    measure.report("memetic, 100 units, 200,000 evaluations", figures, "mean 0.05%, 20 s", met)

    problem, wanted = load_problem("kazarlis", objective="front"), hypervolume(PROVED_FRONT)
    results, seconds = measure.over_seeds(problem, "memetic", 50_000, SEEDS)
    fronts = [front_of(result) for result in results]
    least = min(map(hypervolume, fronts))
    beaten = sum(all((front < end).all(axis=1).any() for end in PAPERS_ENDS) for front in fronts)
    figures = f"least hypervolume {least:.4f}, {beaten} of {SEEDS} beat both ends, {seconds:.2f} s"
    met = least >= wanted and beaten == SEEDS and seconds <= 10
    measure.report("memetic, front, 50,000 evaluations", figures, f"{wanted:.4f}, all, 10 s", met)


def exact_seconds_to(problem, goal):
    """Until HiGHS first holds a plan within the goal by its tangents, which never overprice."""
    reached, plain_solve = [], milp.Program.solve

    def watched_solve(program, *arguments):
        def on_plan(event):
            if event.data_out.objective_function_value / program._scale <= goal:
                reached.append(time.process_time())

        program._model._highs.cbMipImprovingSolution.subscribe(on_plan)
        solution = plain_solve(program, *arguments)
        if reached:
            raise TimeoutError
        return solution

    milp.Program.solve, started = watched_solve, time.process_time()
    try:
        run_named(problem, "exact")
    except TimeoutError:
        return reached[0] - started
    finally:
        milp.Program.solve = plain_solve


def memetic_seconds_to(problem, goal, seed):
    """A run with about the least budget that gets there. As for exact, set-up counts."""

    def best_score(budget):
        kernel = problem.kernel()
        search = new_search(kernel, 1, budget, problem.default_penalty, seed)
        memetic.solve(search, neighbourhood(problem, kernel))
        return findings(search)[2].min()

    budgets = (round(500 * 1.15**step) for step in range(45))
    budget = next((budget for budget in budgets if best_score(budget) <= goal), None)
    return math.inf if budget is None else measure.seconds_of(lambda: best_score(budget), 3)


def race():
    problem, goal = load_problem("kazarlis", copies=10), 1.001 * LEAST_COST[10]
    ours = statistics.median(memetic_seconds_to(problem, goal, seed) for seed in range(SEEDS))
    theirs = min(exact_seconds_to(problem, goal) for _ in range(3))
    figures = f"{theirs / ours:.1f} times sooner: {ours:.3f} s against {theirs:.3f} s"
    measure.report(
        "Within 0.1% on 100 units, memetic against exact", figures, "10 times", theirs >= 10 * ours
    )


def growth():
    for name, problem in {
        "10 units, a day": load_problem("kazarlis"),
        "100 units in 10 kinds": load_problem("kazarlis", copies=10),
        "100 unlike units": variant(copies=10),
        "10 units, 10 days": variant(days=10),
        "1,000 units in 10 kinds": load_problem("kazarlis", copies=100),
    }.items():
        _, seconds = measure.over_seeds(problem, "memetic", 50_000, 1)
        memory_mb = measure.peak_mb(lambda p=problem: run_named(p, "memetic", evaluations=100))
        measure.report(
            f"memetic, 50,000 evaluations, {name}", f"{seconds:.2f} s, {memory_mb:.1f} MB"
        )


if __name__ == "__main__":
    measure.main(speed, proofs, quality, race, growth)
