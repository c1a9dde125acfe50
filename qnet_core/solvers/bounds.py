"""Asymptotic (ABA) and balanced job (BJB) bounds. docs/methods.md gives the formulas.

Each is worked out as a response time, since throughput follows from that without loss, and not the other way round.
"""

from dataclasses import dataclass

import numpy as np

from qnet_core.model import Network
from qnet_core.results import Record


@dataclass(frozen=True, eq=False)
class Band(Record):
    throughput_lower: np.ndarray
    throughput_upper: np.ndarray
    response_time_lower: np.ndarray
    response_time_upper: np.ndarray


@dataclass(frozen=True, eq=False)
class Demands:
    """One class's demands as the bounds see them. Arrays run over the queues that it uses."""

    queues: np.ndarray  # their indexes in the model
    fastest: np.ndarray  # demand over the station's highest speed
    slowest: np.ndarray  # demand over its lowest speed; for several servers, over their number
    rest: np.ndarray  # for several servers, the demand that `slowest` leaves out
    alone: np.ndarray  # the least time that a job can spend there
    delay: float  # at delay stations, as part of the response time
    think: float
    irregular: tuple[str, ...]  # stations whose speedup list is not that of equal servers

    @property
    def least_response(self) -> float:
        return float(self.alone.sum()) + self.delay

    @property
    def knee(self) -> float | None:
        return (self.least_response + self.think) / float(self.fastest.max()) if len(self.queues) else None


def demands_of(model: Network, r: int = 0) -> Demands:
    arrays = model.arrays
    demand = arrays.demand[:, r]
    queues = np.flatnonzero((demand > 0) & ~arrays.delay)
    rows, irregular = [], []
    for k in queues.tolist():
        speeds, servers, speed = arrays.speedup[k], arrays.servers[k], 1.0
        if speeds is not None:
            jobs = np.arange(1, len(speeds) + 1)
            servers, speed = round(speeds[-1] / speeds[0]), speeds[0]
            if servers > len(speeds) or not np.allclose(speeds, speed * np.minimum(jobs, servers), rtol=1e-12, atol=0):
                irregular.append(model.stations[k].name)
                rows.append([1 / speeds.max(), 1 / speeds.min(), 0, (jobs / speeds).min()])
                continue
        rows.append([1 / (servers * speed), 1 / (servers * speed), (1 - 1 / servers) / speed, 1 / speed])
    fastest, slowest, rest, alone = np.reshape(rows, (-1, 4)).T * demand[queues]
    return Demands(
        queues,
        fastest,
        slowest,
        rest,
        alone,
        delay=float(demand[arrays.delay & ~arrays.thinking[:, r]].sum()),
        think=float(arrays.think_time[r] + demand[arrays.thinking[:, r]].sum()),
        irregular=tuple(irregular),
    )


def closed_bounds(demands: Demands, jobs: np.ndarray) -> dict[str, Band]:
    """For one closed class at each population. The balanced bounds are left out if a speedup list voids them."""

    def band(lower: np.ndarray, upper: np.ndarray) -> Band:
        return Band(jobs / (upper + demands.think), jobs / (lower + demands.think), lower, upper)

    if not len(demands.queues):
        fixed = np.full(len(jobs), demands.delay)
        return dict.fromkeys(("aba", "bjb", "bjb_simple"), band(fixed, fixed))
    total, largest, count = demands.slowest.sum(), demands.slowest.max(), len(demands.queues)
    unqueued = demands.delay + demands.rest.sum()
    asymptotic = np.maximum(demands.least_response, jobs * demands.fastest.max() - demands.think)
    bounds = {"aba": band(asymptotic, jobs * total + unqueued)}
    if demands.irregular:
        return bounds
    away = demands.think + demands.delay
    lower = np.maximum(asymptotic, total + demands.delay + (jobs - 1) * total / count / (1 + away / total))
    upper = total + unqueued + (jobs - 1) * largest / (1 + (demands.think + unqueued) / (jobs * total))
    simple = np.maximum(demands.least_response, total / count * (count + jobs - 1)) if away == 0 else lower
    return bounds | {"bjb": band(lower, upper), "bjb_simple": band(simple, unqueued + largest * (count + jobs - 1))}


def class_bounds(model: Network, r: int) -> tuple[float, float]:
    """The least and most response time of closed class r among other classes (asymptotic bounds).

    At best it has the network to itself. At worst it finds every other closed job ahead of it at every queue, and the
    open classes' load slows the queues.
    """
    arrays, demands = model.arrays, demands_of(model, r)
    if not len(demands.queues):
        return demands.delay, demands.delay
    least = max(demands.least_response, arrays.population[r] * demands.fastest.max() - demands.think)
    demand = arrays.demand[demands.queues]
    ahead = (demand > 0) @ arrays.population + (arrays.population[r] == 0)
    free = 1 - demand @ arrays.arrival_rate * demands.slowest / demand[:, r]
    most = ((ahead * demands.slowest + demands.rest) / free).sum() + demands.delay if (free > 0).all() else np.inf
    return float(least), float(most)


def open_bounds(demands: Demands, rates: np.ndarray) -> dict[str, Band]:
    """For one open class at each stable arrival rate. Asymptotically, response time has no upper bound."""
    least = np.full(len(rates), demands.least_response)
    bounds = {"aba": Band(rates, rates, least, np.full(len(rates), np.inf))}
    if demands.irregular or not len(demands.queues):
        return bounds
    total = demands.slowest.sum()
    lower = np.maximum(least, demands.delay + total / (1 - rates * demands.slowest.mean()))
    upper = demands.delay + demands.rest.sum() + total / (1 - rates * demands.slowest.max())
    return bounds | {"bjb": Band(rates, rates, lower, upper)}
