"""Exact transmission expansion: the disjunctive MILP, or a full listing for `adequacy_value`."""

import math

from ...systems.arrays import Ints
from ...systems.deadline import Deadline, Watch
from ...systems.transmission.check import adequate_years, money
from ...systems.transmission.milp import Found, Goal, Optimiser, total_cost_goal
from ...systems.transmission.plan import plan_of
from ...systems.transmission.problem import Transmission
from ..exact import Settings
from ..outcome import Outcome

REVISION = 1
STOPPED = "The time limit ended the search: raise solver.time_limit_s."
DOUBTFUL = "HiGHS contradicts this checked plan, so nothing is proved."
UNBOUNDED = "Capacitors leave flows without a limit here, so the MILP's answer is no proof."


def solve(problem: Transmission, settings: Settings, watch: Watch) -> Outcome:
    case, deadline = problem.case, Deadline(settings.time_limit_s, watch)
    if case.settings.objective == "adequacy_value":
        from .listing import list_plans

        return list_plans(problem, deadline)
    goal = total_cost_goal(case) if case.settings.prices_losses else Goal()
    optimiser = Optimiser(case, goal)
    offset = -money.depreciation(case) * goal.pays_upkeep
    found = optimiser.solve(deadline, offset=None if problem.ranked_first else offset)
    note = "" if found.proved else STOPPED if optimiser.program.is_rigorous else UNBOUNDED
    note = DOUBTFUL if note == STOPPED and deadline.left_s else note
    if found.new is None and found.proved:
        return _infeasible(problem)
    if case.settings.objective == "max_adequacy":
        return _longest_lasting(problem, found, deadline, note)
    return _outcome(problem, found, offset, note)


def _longest_lasting(problem: Transmission, best: Found, deadline: Deadline, note: str) -> Outcome:
    """Bisect on the years. The cheapest plan for n years is also that for all it lasts."""
    case = problem.case
    if best.new is None:
        return Outcome(note=note)
    years, too_many = _years(problem, best.new), case.settings.adequacy_cap_years + 1
    years_proved = True
    while years + 1 < too_many and deadline.left_s > 0:
        target = (years + too_many) // 2
        optimiser = Optimiser(case, Goal(later_years=target))
        found = optimiser.solve(deadline)
        if found.new is None:
            too_many, years_proved = target, years_proved and found.proved
        else:
            best, years = found, _years(problem, found.new)
        note = note if optimiser.program.is_rigorous else UNBOUNDED
    if years + 1 < too_many or not years_proved:  # A bound on cost means nothing until then.
        best = Found(best.new, best.cost, -math.inf, False)
    missing = (case.settings.adequacy_cap_years - years) * case.year_weight
    return _outcome(problem, best, missing, "" if best.proved else note or STOPPED)


def _years(problem: Transmission, new: Ints) -> int:
    return len(adequate_years(problem.case, problem.case.corridors.existing + new))


def _outcome(problem: Transmission, found: Found, offset: float, note: str) -> Outcome:
    bound = found.bound + offset if math.isfinite(found.bound) else None
    if found.new is None:
        return Outcome(bound=bound, note=note)
    plan = plan_of(problem.case, found.new)
    return Outcome([plan], [(found.cost + offset,)], found.proved, bound, note=note)


def _infeasible(problem: Transmission) -> Outcome:
    case = problem.case
    everything = plan_of(case, case.corridors.max_new)
    budgets = [k for k in ("budget", "maintenance_budget") if getattr(case.settings, k) is not None]
    broken = {violation.limit for violation in problem.check(everything).violations}
    limits = " and ".join(budgets if broken <= {*budgets} else ["max_new", *budgets])
    note = (
        f"No plan within {limits} carries the load{' under n_minus_1' * case.settings.n_minus_1}."
    )
    return Outcome(proved=True, nearest=None if broken <= {*budgets} else everything, note=note)
