"""The one step from a network model to the arrays that solvers and the simulator read."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from qnet_core import limits
from qnet_core.model.errors import ModelError
from qnet_core.model.routing import stated_matrix, visits_of

if TYPE_CHECKING:
    from qnet_core.model.network import Network

TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Arrays:
    """Read-only. Tables are indexed [station, class], in the model's order."""

    visits: np.ndarray  # per job (open) or per completion of the reference station (closed)
    service_time: np.ndarray  # of one visit
    demand: np.ndarray
    service_cv: np.ndarray
    thinking: np.ndarray  # true where the station is the class's reference and a delay, so its time is think time

    delay: np.ndarray  # by station
    servers: np.ndarray  # inf at a delay; 1 with a speedup list
    speedup: tuple[np.ndarray | None, ...]
    final_speed: np.ndarray  # with a long queue: the servers, or the last speedup

    closed: np.ndarray  # by class
    population: np.ndarray  # 0 if open
    arrival_rate: np.ndarray  # 0 if closed
    think_time: np.ndarray  # the class's own; see `thinking` for the rest
    reference: np.ndarray  # a station's index, or -1

    @property
    def steady(self) -> np.ndarray:
        """By station: true unless it has a speedup list."""
        return np.array([speedup is None for speedup in self.speedup])

    def speeds(self, k: int, jobs: float = math.inf) -> np.ndarray:
        """Queue k's speed with 1, 2… present, up to `jobs`; the last holds on."""
        listed = self.speedup[k]
        if listed is None:
            return np.arange(1.0, min(self.servers[k], max(jobs, 1)) + 1)
        return listed[: int(min(len(listed), max(jobs, 1)))].copy()


def ranking(model: "Network", load: np.ndarray) -> list[tuple[str, ...]]:
    """The stations with a load, highest first; stations that tie share a tuple."""
    groups: list[tuple[float, list[int]]] = []
    for k in np.argsort(-load, kind="stable")[: np.count_nonzero(load > 0)].tolist():
        if groups and load[k] >= groups[-1][0] * (1 - TIE):
            groups[-1][1].append(k)
        else:
            groups.append((load[k], [k]))
    return [tuple(model.stations[k].name for k in sorted(tied)) for _, tied in groups]


def to_arrays(model: "Network") -> Arrays:
    stations, classes = model.stations, model.classes
    index = {station.name: k for k, station in enumerate(stations)}
    reference = np.array([index.get(job_class.reference or "", -1) for job_class in classes])
    times = np.array([[s.value(s.time_key, c.name, math.nan) for c in classes] for s in stations])
    per_visit = np.array([[station.demand is None] for station in stations])
    visits = np.column_stack([_visits(model, r, ~np.isnan(times[:, r])) for r in range(len(classes))])
    times = np.where(visits > 0, np.nan_to_num(times), 0)
    service_time = np.where(per_visit, times, times / np.where(visits > 0, visits, 1))
    demand = np.where(per_visit, times * visits, times)
    delay = np.array([station.is_delay for station in stations])
    thinking = np.zeros(visits.shape, dtype=bool)
    for r, job_class in enumerate(classes):
        if not demand[:, r].any():
            raise ModelError(
                "it has no demand at any station. Give a station that it visits a service_time or demand above 0.",
                ("classes", r),
            )
        if reference[r] >= 0:
            cycles = visits[reference[r], r]
            if cycles == 0:
                message = f"it never visits its reference station {job_class.reference!r}; choose one that it visits."
                raise ModelError(message, ("classes", r, "reference"))
            visits[:, r] /= cycles
            demand[:, r] /= cycles
            thinking[reference[r], r] = delay[reference[r]]
    servers = np.where(delay, math.inf, [float(station.servers) for station in stations])
    arrays = Arrays(
        visits=visits,
        service_time=service_time,
        demand=demand,
        service_cv=np.array([[s.value("service_cv", c.name, 1.0) for c in classes] for s in stations]),
        thinking=thinking,
        delay=delay,
        servers=servers,
        speedup=tuple(None if s.speedup is None else np.array(s.speedup) for s in stations),
        final_speed=np.array([s.speedup[-1] if s.speedup else c for s, c in zip(stations, servers, strict=True)]),
        closed=np.array([job_class.closed for job_class in classes]),
        population=np.array([job_class.population or 0 for job_class in classes], dtype=np.int64),
        arrival_rate=np.array([job_class.arrival_rate or 0.0 for job_class in classes]),
        think_time=np.array([job_class.think_time for job_class in classes]),
        reference=reference,
    )
    for array in (*vars(arrays).values(), *arrays.speedup):
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    return arrays


def _visits(model: "Network", r: int, served: np.ndarray) -> np.ndarray:
    job_class = model.classes[r]
    name = job_class.name
    all_routed = all(other.routed for other in model.classes)
    for k, station in enumerate(model.stations):
        named = isinstance(station.visits, dict) and name in station.visits
        if job_class.routed and (named or (all_routed and isinstance(station.visits, float))):
            message = f"visits can't be given for class {name!r}, since they follow from its routing; remove them."
            raise ModelError(message, ("stations", k, "visits"))
        if named and station.value("visits", name) and not served[k]:
            message = f"class {name!r} has visits here but no {station.time_key}; give it one."
            raise ModelError(message, ("stations", k, "visits"))
    if not job_class.routed:
        return np.array([station.value("visits", name, 1.0) for station in model.stations]) * served
    visits = visits_of(stated_matrix(model, r))
    if not ((visits >= 0) & (visits < 1e12)).all():
        message = "routing makes a job visit a station over 10¹² times; raise the smallest probabilities."
        raise ModelError(message, ("classes", r, "routing"))
    visits[visits < limits.SMALLEST] = 0
    for k in np.flatnonzero((visits > 0) & ~served).tolist():
        key = model.stations[k].time_key
        raise ModelError(f"class {name!r} is routed here but has no {key}; give it one.", ("stations", k, key))
    return visits
