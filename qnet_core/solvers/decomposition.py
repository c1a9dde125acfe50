"""Open networks that are not separable, taken one station at a time.

Variability passes from station to station as in Whitt's Queueing Network Analyzer (Bell System Technical Journal,
1983), with immediate feedback eliminated. A full station drops the share that it would under random arrivals, and
the flows are thinned until they agree with the losses.
"""

import math

import numpy as np

from qnet_core.model import ModelError, Network
from qnet_core.model.routing import routing_matrix, visits_of
from qnet_core.solvers import overload
from qnet_core.solvers.gathering import Flows
from qnet_core.solvers.open_station import alone

_MOST_ROUNDS = 500


def solve(model: Network) -> Flows:
    arrays = model.arrays
    limited = np.array([station.capacity < math.inf for station in model.stations])
    offered, lost = _thinned(model, limited)
    work = (offered * arrays.service_time) @ arrays.arrival_rate
    overload.check_network(model, work, exempt=limited)
    stations = [alone(station, load, limited=True) for station, load in zip(model.stations, work.tolist(), strict=True)]
    stretch = np.array([station.stretch for station in stations])
    visits = offered * (1 - lost)

    flow = visits * arrays.arrival_rate * (arrays.service_time > 0)
    total = np.maximum(flow.sum(axis=1), 1e-300)
    mean = (flow * arrays.service_time).sum(axis=1) / total
    second = (flow * arrays.service_time**2 * (1 + arrays.service_cv**2)).sum(axis=1) / total
    sharing = arrays.delay | np.array([station.discipline == "ps" for station in model.stations])
    service_scv = np.where(sharing | (mean == 0), 1, second / np.where(mean > 0, mean**2, 1) - 1)
    busy = np.minimum(work / arrays.final_speed, 1)
    factor = np.where(limited, 1, _wait_factor(model, visits, lost, busy, np.maximum(service_scv, 0)))

    # What exceeds a lone job's time is waiting. In a line every class waits alike; sharing slows each in proportion.
    lone = np.minimum(stretch, [1 / station.speedup[0] if station.speedup else 1 for station in model.stations])
    delayed = np.where(sharing[:, None] | (mean[:, None] == 0), arrays.service_time, mean[:, None])
    waiting = ((stretch - lone) * factor)[:, None] * delayed * (arrays.service_time > 0)
    per_visit = arrays.service_time * lone[:, None] + waiting
    finished, response = _survivors(model, offered, lost, per_visit)
    return Flows(
        rate=arrays.arrival_rate,
        visits=visits,
        residence=visits * per_visit,
        busy=np.array([station.busy for station in stations]),
        finished=finished,
        response=response,
        station_loss=lost.max(axis=1),
    )


def _with_losses(model: Network, r: int, lost: np.ndarray) -> np.ndarray:
    """Class r's routing, with the jobs that a station drops sent outside."""
    matrix = routing_matrix(model, r)
    matrix[:-1] *= 1 - lost[:, [r]]
    matrix[:-1, -1] += lost[:, r]
    return matrix


def _thinned(model: Network, limited: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Arrivals at each station per outside arrival, and the share of them dropped, both by station and class."""
    arrays = model.arrays
    offered, lost = arrays.visits, np.zeros(arrays.visits.shape)
    step, last = 1.0, np.zeros(len(limited))
    for _ in range(_MOST_ROUNDS):
        work = (offered * arrays.service_time) @ arrays.arrival_rate
        wanted = np.zeros(len(limited))
        wanted[limited] = [alone(model.stations[k], work[k], limited=True).p_loss for k in np.flatnonzero(limited)]
        gap = wanted - lost.max(axis=1)
        if (np.abs(gap) <= 1e-11 * np.minimum(wanted, 1 - wanted) + 1e-15 * wanted).all():
            return offered, lost
        step, last = step / 2 if gap @ last < 0 else min(1.0, step * 1.2), gap  # feedback can make the losses swing
        lost = lost + step * gap[:, None] * (arrays.service_time > 0)
        offered = np.column_stack([visits_of(_with_losses(model, r, lost)) for r in range(len(model.classes))])
    raise ModelError("The losses at the full stations did not converge; simulate this model instead.")


def _survivors(
    model: Network, offered: np.ndarray, lost: np.ndarray, per_visit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By class, the share of jobs that finish, and their response time."""
    finished, response = np.ones(len(model.classes)), (offered * per_visit).sum(axis=0)
    for r in np.flatnonzero(lost.any(axis=0)).tolist():
        matrix, reached = routing_matrix(model, r), np.flatnonzero(offered[:, r])
        onward = matrix[reached] * (1 - lost[reached, r])[:, None]
        finishes = np.linalg.solve(np.eye(len(reached)) - onward[:, reached], onward[:, -1])
        finished[r] = matrix[-1, reached] @ finishes + matrix[-1, -1]
        if finished[r] > 0:
            response[r] = offered[reached, r] * finishes @ per_visit[reached, r] / finished[r]
    return finished, response


def _wait_factor(
    model: Network, visits: np.ndarray, lost: np.ndarray, busy: np.ndarray, service_scv: np.ndarray
) -> np.ndarray:
    """Each station's wait over the wait that exponential times would give."""
    arrays, count = model.arrays, len(model.stations)
    index = {station.name: k for k, station in enumerate(model.stations)}
    flow, dealt = np.zeros((count, count)), np.zeros((count, count))
    outside, outside_scv = np.zeros(count), np.zeros(count)
    for r, job_class in enumerate(model.classes):
        matrix = routing_matrix(model, r)[:, :-1] * (1 - lost[:, r])
        moves = arrays.arrival_rate[r] * visits[:, [r]] * matrix[:-1]
        flow += moves
        for source, policy in (job_class.policy or {}).items():
            # Dealing jobs out in turn adds less variability than drawing lots does.
            targets = int(np.count_nonzero(moves[index[source]])) or 1
            dealt[index[source]] += moves[index[source]] * (1 - 1 / targets) * (policy != "probability")
        outside += arrays.arrival_rate[r] * matrix[-1]
        outside_scv += arrays.arrival_rate[r] * matrix[-1] * (1 + matrix[-1] * (job_class.arrival_cv**2 - 1))

    repeats = np.diag(flow) / np.maximum(outside + flow.sum(axis=0), 1e-300)
    service_scv = repeats + (1 - repeats) * service_scv
    np.fill_diagonal(flow, 0)
    np.fill_diagonal(dealt, 0)
    rate = np.maximum(outside + flow.sum(axis=0), 1e-300)
    onward, origin = np.minimum(flow / rate[:, None], 1), flow / rate
    streams = 1 / np.maximum((origin**2).sum(axis=0) + (outside / rate) ** 2, 1e-300)
    weight = 1 / (1 + 4 * (1 - busy) ** 2 * (streams - 1))
    servers = np.array([len(s.speedup) if s.speedup else s.servers for s in model.stations], dtype=float)
    leaving = busy**2 * (1 + (np.maximum(service_scv, 0.2) - 1) / np.sqrt(servers))
    merged = (origin * (1 - onward + onward * leaving[:, None])).sum(axis=0) + (outside_scv - dealt.sum(axis=0)) / rate
    carried = weight * origin * onward * (1 - busy**2)[:, None]
    arrival_scv = np.maximum(np.linalg.solve(np.eye(count) - carried.T, 1 + weight * (merged - 1)), 0)

    both = np.maximum(arrival_scv + service_scv, 1e-100)
    # Krämer and Langenbach-Belz: regular arrivals at one server wait less than the two moments alone suggest.
    smooth = np.exp(-2 * (1 - busy) * (1 - arrival_scv) ** 2 / (3 * np.maximum(busy, 1e-100) * both))
    return both / 2 * np.where((arrival_scv < 1) & (servers == 1), smooth, 1)
