"""Prices any plan and lists what it breaks, in plain NumPy and apart from the kernel."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, floats
from ..problem import Plan, Rows, Verdict, Violation
from .case import Case
from .plan import arrays_of

OUTPUT_TOLERANCE = 1e-6  # A share of the load or of max_mw: outputs in a file are rounded.
BISECTIONS = 100


@dataclass(frozen=True)
class _Switches:
    """Every start and stop of a plan."""

    unit: Ints
    hour: Ints
    is_start: Bools
    held_h: Ints  # How long the state before it lasted, history included.
    least_h: Ints  # How long that had to be.


def check(case: Case, plan: Plan) -> Verdict:
    on, output_mw = arrays_of(case, plan)
    notes = list(case.notes)
    if output_mw is None:
        output_mw = dispatch(case, on)
        aim = "emission" if case.settings.objective == "emission" else "cost"
        notes.append(f"The plan gives no outputs, so its units are dispatched for least {aim}.")
    switches = _switches(case, on)
    hourly = _hourly(case, on, output_mw)
    details = _details(case, hourly, switches)
    violations = [
        *_broken_times(case, switches),
        *_broken_outputs(case, on, output_mw),
        *_broken_hours(case, on, hourly),
    ]
    objective = case.settings.objective
    keys = ("cost", "emission") if objective == "front" else (objective,)
    scores = tuple(details[key] for key in keys)
    binding = _binding(case, on, hourly, switches)
    return Verdict(scores, details, violations, binding, {"hours": _rows(hourly)}, notes)


def dispatch(case: Case, on: Bools) -> Floats:
    """The best outputs of the running units, by bisection on each hour's incremental price."""
    curve = case.emission if case.settings.objective == "emission" else case.cost
    linear, quadratic = curve[1, :, np.newaxis], curve[2, :, np.newaxis]
    least_mw, most_mw = on * case.min_mw[:, np.newaxis], on * case.max_mw[:, np.newaxis]

    def output_at(price: Floats) -> Floats:
        with np.errstate(all="ignore"):
            free_mw = np.where(price > linear, (price - linear) / (2 * quadratic), 0.0)
        return floats(free_mw.clip(least_mw, most_mw))

    # Wind and sun are spilled only for output that is forced, or that lowers the objective.
    wanted_mw = output_at(np.zeros(case.hours)).sum(axis=0).clip(case.net_load_mw, case.load_mw)
    reach = 1 + 2 * (np.abs(linear) + 2 * quadratic * most_mw).max()
    low, high = np.full(case.hours, -reach), np.full(case.hours, reach)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_short = output_at(middle).sum(axis=0) < wanted_mw
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    # Linear curves jump at the final price, and share what is left.
    below_mw = output_at(low)
    jump_mw = output_at(high) - below_mw
    left_mw, room_mw = wanted_mw - below_mw.sum(axis=0), jump_mw.sum(axis=0)
    share = np.divide(left_mw, room_mw, out=np.zeros(case.hours), where=room_mw > 0)
    return floats(below_mw + share.clip(0, 1) * jump_mw)


def _switches(case: Case, on: Bools) -> _Switches:
    before = np.column_stack([case.initial_h > 0, on[:, :-1]])
    unit, hour = np.nonzero(on != before)
    is_first = np.diff(unit, prepend=-1) != 0
    since = np.where(is_first, -np.abs(case.initial_h[unit]), np.roll(hour, 1))
    is_start = on[unit, hour]
    least_h = np.where(is_start, case.min_down_h[unit], case.min_up_h[unit])
    return _Switches(unit, hour, is_start, hour - since, least_h)


def _hourly(case: Case, on: Bools, output_mw: Floats) -> dict[str, Floats]:
    def total(curve: Floats) -> Floats:
        return floats(curve[0] @ on + curve[1] @ output_mw + curve[2] @ output_mw**2)

    total_mw = output_mw.sum(axis=0)
    surplus_mw = total_mw + case.renewable_mw - case.load_mw
    return {
        "load_mw": case.load_mw,
        "renewable_mw": case.renewable_mw,
        "spilled_mw": np.where(surplus_mw > case.tolerance_mw, surplus_mw, 0).clip(
            0, case.renewable_mw
        ),
        "output_mw": total_mw,
        "running_mw": case.max_mw @ on,
        "needed_mw": case.needed_mw,
        "fuel_cost": total(case.cost),
        "emission": total(case.emission),
    }


def _rows(hourly: dict[str, Floats]) -> Rows:
    rows = np.column_stack(list(hourly.values())).tolist()
    return [{"hour": n + 1, **dict(zip(hourly, row, strict=True))} for n, row in enumerate(rows)]


def _details(case: Case, hourly: dict[str, Floats], switches: _Switches) -> dict[str, float]:
    is_hot = switches.held_h <= case.hot_h[switches.unit]
    hot, cold = (
        switches.unit[switches.is_start & is_hot],
        switches.unit[switches.is_start & ~is_hot],
    )
    parts = {
        "fuel_cost": hourly["fuel_cost"].sum(),
        "start_cost": case.hot_start_cost[hot].sum() + case.cold_start_cost[cold].sum(),
        "shutdown_cost": case.shutdown_cost[switches.unit[~switches.is_start]].sum(),
    }
    details = {
        "cost": sum(parts.values()),
        "emission": hourly["emission"].sum(),
        **parts,
        "hot_starts": len(hot),
        "cold_starts": len(cold),
        "renewable_mwh": (case.renewable_mw - hourly["spilled_mw"]).sum(),
        "spilled_mwh": hourly["spilled_mw"].sum(),
    }
    return {key: float(value) for key, value in details.items()}


def _violation(limit: str, where: str, amount: float, message: str) -> Violation:
    return Violation(limit, where, float(amount), f"{where}: {message}.")


def _broken_times(case: Case, switches: _Switches) -> Iterator[Violation]:
    for at in np.flatnonzero(switches.held_h < switches.least_h):
        held_h, least_h = switches.held_h[at], switches.least_h[at]
        limit, verb, state = (
            ("min_down_h", "starts", "off")
            if switches.is_start[at]
            else ("min_up_h", "stops", "on")
        )
        where = f"unit {case.names[switches.unit[at]]}, hour {switches.hour[at] + 1}"
        message = f"it {verb} after {held_h} h {state}, and {limit} is {least_h}"
        yield _violation(limit, where, least_h - held_h, message)


def _broken_outputs(case: Case, on: Bools, output_mw: Floats) -> Iterator[Violation]:
    min_mw, max_mw = case.min_mw[:, np.newaxis], case.max_mw[:, np.newaxis]
    for limit, excess_mw, flaw in (
        ("min_mw", on * (min_mw - output_mw), "is {:.6g} MW below min_mw"),
        ("max_mw", on * (output_mw - max_mw), "is {:.6g} MW above max_mw"),
        ("on", ~on * np.abs(output_mw), "is {:.6g} MW, though the unit is off"),
    ):
        for unit, hour in np.argwhere(excess_mw > OUTPUT_TOLERANCE * max_mw):
            where, amount = f"unit {case.names[unit]}, hour {hour + 1}", excess_mw[unit, hour]
            yield _violation(limit, where, amount, f"its output {flaw.format(amount)}")


def _broken_hours(case: Case, on: Bools, hourly: dict[str, Floats]) -> Iterator[Violation]:
    tight_mw, loose_mw = case.tolerance_mw, 2 * case.tolerance_mw + OUTPUT_TOLERANCE * case.load_mw
    short_mw, forced_mw = case.needed_mw - hourly["running_mw"], case.min_mw @ on - case.load_mw
    output_mw = hourly["output_mw"]
    for limit, excess_mw, tolerance_mw, flaw in (
        ("reserve_min", short_mw, tight_mw, "running capacity is {:.6g} MW short of the reserve"),
        ("min_mw", forced_mw, tight_mw, "the running units' minimum is {:.6g} MW above the load"),
        ("load_mw", case.net_load_mw - output_mw, loose_mw, "output is {:.6g} MW below the load"),
        ("load_mw", output_mw - case.load_mw, loose_mw, "output is {:.6g} MW above the load"),
    ):
        for hour in np.flatnonzero(excess_mw > tolerance_mw):
            yield _violation(
                limit, f"hour {hour + 1}", excess_mw[hour], flaw.format(excess_mw[hour])
            )


def _binding(case: Case, on: Bools, hourly: dict[str, Floats], switches: _Switches) -> list[str]:
    smallest_mw = np.where(on, case.max_mw[:, np.newaxis], np.inf).min(axis=0)
    without_it_mw = hourly["running_mw"] - smallest_mw + case.tolerance_mw
    at_once = (switches.held_h == switches.least_h) & (switches.least_h > 1) & (switches.hour > 0)
    binds = {
        "reserve_min": (case.net_load_mw <= without_it_mw) & (without_it_mw < case.needed_mw),
        "min_up_h": at_once & ~switches.is_start,
        "min_down_h": at_once & switches.is_start,
        "min_mw": on.any(axis=0) & (case.min_mw @ on >= case.net_load_mw - case.tolerance_mw),
    }
    return [limit for limit, where in binds.items() if where.any()]
