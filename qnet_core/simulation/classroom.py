"""The classroom experiment: one server at 80% load, under every mix of arrivals, service and discipline."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from qnet_core.model import Queue, from_dict
from qnet_core.simulation.runner import simulate
from qnet_core.solvers.dispatch import solve

SHAPES = {1.0: "exponential", 0.5: "Erlang (cv 0.5)", 2.0: "hyper-exponential (cv 2)"}
DISCIPLINES = ("fcfs", "lcfs", "ps")
CELLS = len(SHAPES) ** 2 * len(DISCIPLINES)
_PLAIN = {"kind": "queue", "arrival_rate": 0.8, "service_time": 1}


@dataclass(frozen=True)
class Cell:
    arrival_cv: float
    service_cv: float
    discipline: str
    response_time: float
    error: float  # half the 95% interval
    like_mm1: bool  # within twice that of M/M/1's response time


def cells(seed: int, completions: int = 3_000_000) -> Iterator[Cell]:
    """Each cell has random numbers of its own, so that cells agree because of the theory and not by construction."""
    reference = solve(_queue()).response_time
    for index, (arrival_cv, service_cv, discipline) in enumerate(product(SHAPES, SHAPES, DISCIPLINES)):
        queue = _queue(arrival_cv=arrival_cv, service_cv=service_cv, discipline=discipline)
        result = simulate(queue, seed * CELLS + index, completions)
        error = result.intervals["response_time"][1] - result.response_time
        like = abs(result.response_time - reference) <= 2 * error
        yield Cell(arrival_cv, service_cv, discipline, result.response_time, error, like)


def table(found: Iterable[Cell]) -> list[dict[str, str]]:
    rows: dict[tuple[float, float], dict[str, str]] = {}
    for cell in found:
        labels = {"Arrivals": SHAPES[cell.arrival_cv], "Service": SHAPES[cell.service_cv]}
        row = rows.setdefault((cell.arrival_cv, cell.service_cv), labels)
        row[cell.discipline.upper()] = f"{cell.response_time:.2f} ± {max(cell.error, 0.01):.2f}" + " ★" * cell.like_mm1
    return list(rows.values())


def _queue(**keys: object) -> Queue:
    queue = from_dict(_PLAIN | keys)
    assert isinstance(queue, Queue)
    return queue
