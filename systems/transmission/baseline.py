"""The baseline of `adequacy_value`: what expanding year by year would cost."""

from dataclasses import replace

from ..arrays import Ints, floats
from ..errors import InfeasibleError, InputError
from .case import Case
from .optimise import Found, Goal, Optimiser, total_cost_goal

# Limits on work, not on time, so that the baseline is the same on every machine.
MOST_NODES = 2_000
MOST_ROUNDS = 20
MOST_CANDIDATES = 400


def with_baseline(case: Case) -> Case:
    """Start from the least total cost, then carry each later year at that year's least outlay."""
    remedy = "Give baseline.csv with the case, or choose another objective."
    if len(case.candidates) > MOST_CANDIDATES:
        raise InputError(
            f"objective: a baseline takes {MOST_CANDIDATES} candidates at most. {remedy}"
        )
    horizon = case.settings.horizon_years
    step = _in_year(case, horizon, 0 * case.corridors.max_new)
    found = _cheapest(step, total_cost_goal(step))
    if found.new is None and found.proved:
        raise InfeasibleError("No plan within max_new carries the load of the horizon year.")
    if found.new is None:
        raise InputError(f"objective: no plan was found for the baseline to start from. {remedy}")
    paid, proved = [], found.proved
    while found.new is not None and len(paid) < case.settings.adequacy_cap_years:
        year = horizon + len(paid) + 1
        step = _in_year(step, year, found.new)
        found = _cheapest(step, Goal(loss_worth={year: 1.0}))
        proved &= found.proved
        paid += [] if found.new is None else [found.cost]
    notes = () if proved else ("Some years of the baseline are the best found, and not proved.",)
    return replace(case, baseline=floats(paid), notes=case.notes + notes)


def _cheapest(case: Case, goal: Goal) -> Found:
    return Optimiser(case, goal, mip_max_nodes=MOST_NODES).solve(most_rounds=MOST_ROUNDS)


def _in_year(case: Case, year: int, built: Ints) -> Case:
    """The case with more circuits standing and a new horizon, and without budgets or N-1."""
    corridors = case.corridors
    changes = {
        "horizon_years": year,
        "budget": None,
        "maintenance_budget": None,
        "n_minus_1": False,
    }
    return replace(
        case,
        settings=case.settings.model_copy(update=changes),
        corridors=replace(
            corridors, existing=corridors.existing + built, max_new=corridors.max_new - built
        ),
    )
