"""How the four measures are put on one scale."""

import numpy as np

from ..arrays import Floats, floats
from .case import MEASURES, Case


def weights_of(case: Case, ideal: Floats | None) -> Floats:
    """What one unit of each minimised measure adds to a single objective."""
    if ideal is not None:
        return 1 / ideal
    return floats([key == case.settings.objective for key in MEASURES])


def worth_of(case: Case) -> Floats:
    """How much one site and one link typically add to each measure; 1 where they add nothing."""
    links = max(np.count_nonzero(case.usable), 1)
    line_cost, disruption = (
        values.sum(where=case.usable) / links
        for values in (case.links.line_cost, case.links.disruption)
    )
    cost = case.sites.fixed_cost.mean() + line_cost
    worth = floats([cost, case.demands.load.mean(), disruption, case.sites.emissions.mean()])
    return np.where(worth > 0, worth, 1.0)
