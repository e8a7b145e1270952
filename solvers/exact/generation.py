"""Generation expansion by dynamic programming over the units built so far."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from ...systems.arrays import Floats, Ints
from ...systems.compiled import kernel
from ...systems.generation.kernel import Expansion, breach_mw, price_afresh
from ...systems.generation.problem import Generation
from ..outcome import Outcome
from .settings import Settings

REVISION = 1


def solve(problem: Generation, settings: Settings) -> Outcome:
    model, data = problem.model, problem.kernel().data
    most = model.max_per_stage
    values = [np.zeros([1] * len(most))]
    for stage in range(len(model.peaks_mw)):
        shape = np.minimum(most * (stage + 1), 2 * model.peaks_mw.max() // model.capacity_mw) + 1
        if shape.prod() * 32 > settings.memory_limit_gb * 1e9:
            return Outcome(note="The case is too large for the memory limit.")
        value = np.full(shape.astype(int), np.inf)
        value[tuple(map(slice, values[-1].shape))] = values[-1]
        for k, n in enumerate(most):
            value = minimum_filter1d(value, n + 1, k, mode="constant", cval=np.inf, origin=n // 2)
        _price(data, stage, value.reshape(-1), np.array(value.shape), most.copy())
        if np.isinf(value.min()):
            return Outcome(proved=True, note=f"No plan meets the limits of stage {stage + 1}.")
        values.append(value)
    path = [np.array(np.unravel_index(values[-1].argmin(), values[-1].shape))]
    for value in values[-2::-1]:
        low = np.maximum(path[-1] - most, 0)
        window = value[tuple(map(slice, low, path[-1] + 1))]
        path.append(low + np.unravel_index(window.argmin(), window.shape))
    plan = problem.decode(np.diff(path[::-1], axis=0))
    return Outcome([plan], [(float(values[-1].min()),)], proved=True)


@kernel
def _price(data: Expansion, stage: int, value: Floats, shape: Ints, counts: Ints) -> None:
    for index in range(len(value)):
        if value[index] < np.inf:
            rest = index
            for k in range(len(shape) - 1, -1, -1):
                rest, counts[k] = divmod(rest, shape[k])
            if breach_mw(data, stage, counts) > 0:
                value[index] = np.inf
            else:
                cost = price_afresh(data, stage, counts)
                value[index] += cost if data.violation == 0 else np.inf
