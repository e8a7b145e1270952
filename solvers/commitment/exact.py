"""`exact` for unit commitment: least cost, least emission, or proved points of the front."""

from dataclasses import replace

import numpy as np

from ...systems.commitment.case import Case
from ...systems.commitment.milp import MOST_ENTRIES, count_entries
from ...systems.commitment.plan import rows_of
from ...systems.commitment.problem import Commitment
from ...systems.deadline import Deadline, Watch
from ...systems.problem import Plan
from ..exact import Settings
from ..outcome import Outcome
from .front import trace_front
from .proof import Attempt, Point, Prover

REVISION = 1

_STOPPED = "The proof was not finished within time_limit_s."
_ROUNDED = "The proof failed within the MILP's tolerances; figures of very unlike size can do this."
_INFEASIBLE = (
    "No schedule meets reserve_min and min_mw in every hour within min_up_h and min_down_h."
)


def solve(problem: Commitment, settings: Settings, watch: Watch) -> Outcome:
    case, fallback = problem.case, _by_priority(problem)
    if reason := _barred_by_history(case):
        return Outcome(proved=True, note=reason)
    if (entries := count_entries(case)) > MOST_ENTRIES:
        note = f"The MILP would have about {entries:,} entries; exact allows {MOST_ENTRIES:,}."
        return replace(fallback, note=note)
    deadline = Deadline(settings.time_limit_s, watch)
    try:
        prover = Prover(case, deadline)
    except TimeoutError:
        return replace(fallback, note=_STOPPED)
    is_emission = case.settings.objective == "emission"
    attempt = prover.minimise(float(is_emission), None)
    if attempt.point is None and attempt.proved:
        return Outcome(proved=True, nearest=fallback.nearest, note=_INFEASIBLE)
    if case.settings.objective == "front":
        outcome = _front(case, prover, attempt, settings.front_points) or fallback
    else:
        outcome = _single(case, prover, attempt, fallback)
    if outcome.proved:
        return outcome
    return replace(outcome, note=_STOPPED if prover.stopped else _ROUNDED)


def _single(case: Case, prover: Prover, attempt: Attempt, fallback: Outcome) -> Outcome:
    point, is_emission = attempt.point, case.settings.objective == "emission"
    bound = attempt.bound / prover.emission_price if is_emission else attempt.bound
    if point is None:
        return replace(fallback, bound=bound)
    if is_emission and attempt.proved:
        # Starts emit nothing, so many plans are equally clean.
        point = prover.break_tie(point, 1.0).point or point
    scores: list[tuple[float, ...]] = [(point.emission if is_emission else point.cost,)]
    if not attempt.proved and fallback.scores and fallback.scores < scores:
        return replace(fallback, bound=bound)
    return Outcome([_plan(case, point)], scores, attempt.proved, bound)


def _front(case: Case, prover: Prover, cheapest: Attempt, wanted: int) -> Outcome | None:
    if cheapest.point is None:
        return None
    cleanest = prover.minimise(1.0, cheapest.point)
    cheap = prover.break_tie(cheapest.point, 0.0)
    clean = prover.break_tie(cleanest.point or cheapest.point, 1.0)
    points, traced = trace_front(
        prover, cheap.point or cheapest.point, clean.point or cheapest.point, wanted
    )
    return Outcome(
        plans=[_plan(case, point) for point in points],
        scores=[(point.cost, point.emission) for point in points],
        proved=traced and all(end.proved for end in (cheapest, cleanest, cheap, clean)),
    )


def _plan(case: Case, point: Point) -> Plan:
    return rows_of(case, point.on, point.on * point.output_mw.T[case.kind])


def _by_priority(problem: Commitment) -> Outcome:
    """The plan that repair makes from all units off, for when the MILP yields none."""
    kernel, values = problem.kernel(), np.zeros(len(problem.objectives))
    x = kernel.lower.copy()
    kernel.repair(kernel.data, x, np.random.default_rng(0))
    if kernel.evaluate(kernel.data, x, values) > 0:
        return Outcome(nearest=problem.decode(x))
    return Outcome([problem.decode(x)], [tuple(values.tolist())])


def _barred_by_history(case: Case) -> str:
    """Names the first hour that the units' states before hour 1 make infeasible, if any."""
    hours, initial_h = np.arange(case.hours)[:, np.newaxis], case.initial_h
    forced_mw = ((initial_h > 0) & (hours + initial_h < case.min_up_h)) @ case.min_mw
    free_mw = ((initial_h > 0) | (hours - initial_h >= case.min_down_h)) @ case.max_mw
    for hour in range(case.hours):
        if forced_mw[hour] > case.load_mw[hour] + case.tolerance_mw[hour]:
            return (
                f"In hour {hour + 1}, min_up_h keeps units on whose min_mw add up to "
                f"{forced_mw[hour]:,.10g} MW, above the load of {case.load_mw[hour]:,.10g} MW."
            )
        if free_mw[hour] < case.needed_mw[hour] - case.tolerance_mw[hour]:
            return (
                f"In hour {hour + 1}, min_down_h lets only {free_mw[hour]:,.10g} MW run, and the "
                f"load with reserve_min needs {case.needed_mw[hour]:,.10g} MW."
            )
    return ""
