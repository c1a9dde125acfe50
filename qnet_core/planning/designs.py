"""Classic choices of design for random arrivals and exponential service, each with its conclusion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from qnet_core import words
from qnet_core.model import ModelError, Queue, UnstableError, from_dict
from qnet_core.planning.seeking import seek
from qnet_core.results import QueueResult
from qnet_core.solvers.dispatch import solve


@dataclass(frozen=True, eq=False)
class Comparison:
    conclusion: str
    x: np.ndarray
    lines: dict[str, np.ndarray]
    marks: dict[str, tuple[float, float]] = field(default_factory=dict)  # the points that the conclusion speaks of


def _solved(rate: float, service_rate: float, servers: int = 1) -> QueueResult:
    queue = from_dict({"kind": "queue", "arrival_rate": rate, "servers": servers, "service_time": 1 / service_rate})
    assert isinstance(queue, Queue)
    return solve(queue)


def pooling(rate: float, service_rate: float, servers: int, unit: str) -> Comparison:
    """Response time against arrival rate for separate queues, one shared queue, and one fast server."""

    def times(rate: float) -> list[float]:
        shared = _solved(rate, service_rate, servers)
        apart, fast = _solved(rate / servers, service_rate), _solved(rate, service_rate * servers)
        return [apart.response_time, shared.response_time, fast.response_time]

    names = [f"{servers:,} separate queues", f"One queue, {servers:,} servers", f"One server, {servers:,}× as fast"]
    now = times(rate)
    x = np.linspace(0, max(0.9 * servers * service_rate, rate), 46)
    apart, shared, fast = (words.duration(time, unit) for time in now)
    return Comparison(
        f"Sharing one queue cuts the response time from {apart} to {shared}, and one fast server cuts it to {fast}.",
        x,
        dict(zip(names, np.array([times(value) for value in x.tolist()]).T, strict=True)),
        {name: (rate, time) for name, time in zip(names, now, strict=True)},
    )


def best_split(rate: float, service_rates: np.ndarray) -> np.ndarray:
    """The arrivals for each server. Spare capacity goes by the square root of speed; slow servers may get none."""
    used = np.ones(len(service_rates), dtype=bool)
    while True:
        roots = np.sqrt(service_rates) * used
        flows = service_rates * used - roots * (service_rates[used].sum() - rate) / roots.sum()
        if (flows >= -1e-12 * service_rates).all():
            return np.maximum(flows, 0)
        used &= flows > 0


def splitting(rate: float, service_rates: Sequence[float], unit: str) -> Comparison:
    """Response time against the share sent to the fastest server, with the rest split as well as can be."""
    speeds = np.sort(service_rates)[::-1]
    if len(speeds) < 2:
        raise ModelError("Give the service rates of two or more servers, such as 2, 1.")
    if rate >= speeds.sum() * (1 - 1e-9):
        raise UnstableError(f"No split can serve this; keep arrivals below {words.rate(speeds.sum(), unit)}.")

    def response(flows: np.ndarray) -> float:
        return float((flows / (speeds - flows)).sum() / rate) if (flows < speeds).all() else math.nan

    def given(share: float) -> float:
        return response(np.append(share * rate, best_split((1 - share) * rate, speeds[1:])))

    best, even = best_split(rate, speeds), speeds / speeds.sum() * rate
    x = np.linspace(max(1 - speeds[1:].sum() / rate, 0), min(speeds[0] / rate, 1), 101)
    times = np.array([given(share) for share in x.tolist()])
    return Comparison(
        f"Send {words.percent(best[0] / rate, 4)} to the fastest server, for a response time of "
        f"{words.duration(response(best), unit)}; its proportional share of {words.percent(even[0] / rate, 4)} gives "
        f"{words.duration(response(even), unit)}.",
        100 * x,
        {"Response time": np.where(times < 2.5 * response(even), times, np.nan)},
        {"Best": (100 * best[0] / rate, response(best)), "In proportion": (100 * even[0] / rate, response(even))},
    )


def least_servers(load: float, p_wait: float) -> int:
    queue = from_dict({"kind": "queue", "arrival_rate": load, "service_time": 1, "servers": math.ceil(load)})
    return int(seek(queue, "servers", f"p_wait <= {p_wait!r}").value)


def staffing(load: float, p_wait: float) -> Comparison:
    """Spare servers against load in erlangs: exact, by the square-root rule, and scaled up from a small system."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    if not 1e-9 <= p_wait < 1 or not 1 <= load <= 1e8:
        raise ModelError("The load must be 1 to 100 million erlangs, and the share that wait between 0 and 100%.")
    # Halfin and Whitt's limit for the chance of waiting with load + grade·√load servers.
    grade = brentq(lambda b: 1 / (1 + b * ndtr(b) * math.sqrt(2 * math.pi) * math.exp(b * b / 2)) - p_wait, 0, 10)
    x = np.geomspace(min(load / 10, 9), load, 7)
    exact = np.array([least_servers(value, p_wait) for value in x.tolist()])
    rooted, scaled = np.ceil(x + grade * np.sqrt(x)), np.ceil(x * exact[0] / x[0] - 1e-9)
    return Comparison(
        f"{words.number(load)} erlangs need {exact[-1]:,} servers. The square-root rule says {rooted[-1]:,.0f}; "
        f"scaling up from {exact[0]} servers for {words.number(x[0])} erlangs would buy {scaled[-1]:,.0f}.",
        x,
        {"Exact": exact - x, "Square-root rule": rooted - x, "In proportion": scaled - x},
    )


def economy_of_scale(utilization: float) -> Comparison:
    """The percentage that wait against the number of servers, at one utilization."""
    x = np.unique(np.geomspace(1, 100, 31).round())
    waits = np.array([_solved(utilization * servers, 1, int(servers)).p_wait or 0 for servers in x.tolist()])
    one, ten, hundred = (words.percent(waits[x == servers][0]) for servers in (1, 10, 100))
    return Comparison(
        f"At {words.percent(utilization)} utilization, {one} of jobs wait for one server, {ten} for ten, "
        f"and {hundred} for a hundred.",
        x,
        {"Share that wait": 100 * waits},
    )
