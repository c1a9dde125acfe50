"""`seek`: the least resource, or the most load, that meets a goal."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from qnet_core.model import Model, ModelError
from qnet_core.planning.goals import Goal, goal_from
from qnet_core.planning.inputs import Input, input_at
from qnet_core.planning.sweeping import Outcome, attempt
from qnet_core.results import NetworkResult, Overloaded, Record, Result

_PRECISION = 1e-11


class UnboundedError(ModelError):
    """The goal holds at every load, so there is no most."""


@dataclass(frozen=True)
class Sought(Record):
    value: float  # an int for servers, capacity and population
    model: Model
    result: Result


def seek(model: Model, vary: str, goal: str) -> Sought:
    """The least resource (servers, capacity) or the most load (population, arrival rate, service time) for `goal`."""
    return search(model, input_at(model, vary), goal_from(model, goal))


def search(model: Model, varied: Input, goal: Goal) -> Sought:
    """Step from the present value until the goal's truth changes, then halve. It is taken to hold on one range."""
    outcome = cache(lambda value: attempt(varied.apply(model, value)))
    tried: list[float] = []

    def met(value: float) -> bool:
        tried.append(value)
        return goal.met(outcome(value))

    def walk(start: float, up: bool) -> Iterator[float]:
        last = start
        for value in _ladder(varied, start, up):
            yield value
            if up and varied.costly and _settled(goal, outcome(last), outcome(value)):
                return
            last = value

    def edge(good: float, bad: float) -> float:
        if varied.kind != "count":
            good, bad = _narrowed(good, bad, met, lambda value: goal.output.get(outcome(value)), goal.value)
        return boundary(good, bad, met, varied.kind == "count")

    def candidates() -> Iterator[float]:
        yield start
        yield from walk(start, varied.resource)
        yield from walk(start, not varied.resource)
        # A goal such as a least throughput may hold only just short of overload.
        stable = [value for value in tried if not outcome(value).overloaded]
        unstable = [value for value in tried if outcome(value).overloaded]
        if stable and unstable:
            pair = (min(stable), max(unstable)) if varied.resource else (max(stable), min(unstable))
            yield boundary(*pair, lambda value: not outcome(value).overloaded, varied.kind == "count")

    start = min(max(varied.value, varied.low), varied.high)
    first = good = next((value for value in candidates() if met(value)), math.nan)
    if math.isnan(good):
        raise _out_of_reach(varied, goal, {value: outcome(value) for value in tried})
    for value in walk(good, not varied.resource):
        if not met(value):
            good = edge(good, value)
            break
        good = value
    else:
        if not varied.resource:
            failing = next((value for value in walk(first, False) if not met(value)), None)
            span = "at every value" if failing is None else f"from {varied.show(edge(first, failing))} upwards"
            raise UnboundedError(f"There is no most {varied.path} for {goal.text}: the goal holds {span}.")
    result = outcome(good)
    assert not isinstance(result, Overloaded)
    return Sought(int(good) if varied.kind == "count" else good, varied.apply(model, good), result)


def boundary(good: float, bad: float, holds: Callable[[float], bool], whole: bool) -> float:
    """The value nearest to `bad` that still holds."""
    while abs(good - bad) > (1 if whole else _PRECISION * max(good, bad, 1e-18)):
        far = not whole and 0 < 4 * min(good, bad) < max(good, bad)
        middle = (good + bad) // 2 if whole else math.sqrt(good * bad) if far else (good + bad) / 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def _narrowed(
    good: float, bad: float, met: Callable[[float], bool], figure: Callable[[float], float | None], wanted: float
) -> tuple[float, float]:
    """A tighter bracket by Brent's method, which takes a quarter of the solutions that halving does."""
    from scipy.optimize import brentq

    for _ in range(8):
        if figure(bad) is None:  # overloaded
            middle = (good + bad) / 2
            good, bad = (middle, bad) if met(middle) else (good, middle)
    with suppress(ValueError):
        root = brentq(
            lambda v: math.nan if (f := figure(v)) is None else f - wanted,
            good,
            bad,
            xtol=1e-300,
            maxiter=20,
            disp=False,
        )
        for near in (root, root * (1 - _PRECISION / 2), root * (1 + _PRECISION / 2)):
            if min(good, bad) < near < max(good, bad) and abs(good - bad) > _PRECISION * root:
                good, bad = (near, bad) if met(near) else (good, near)
    return good, bad


def _ladder(varied: Input, value: float, up: bool) -> Iterator[float]:
    """Double or halve to the end of the range, in longer strides once far from the start."""
    for step in range(200):
        if value == (varied.high if up else varied.low):
            return
        factor = 2.0 if step < 12 or varied.kind == "count" or varied.costly else 1024.0
        value = (value * factor or 1e-6) if up else value / factor
        value = min(max(int(value) if varied.kind == "count" else value * (value > 1e-29), varied.low), varied.high)
        yield value


def _settled(goal: Goal, before: Outcome, after: Outcome) -> bool:
    """Whether still more load can't change the verdict, so that ever larger models need not be solved."""
    if isinstance(before, Overloaded) or isinstance(after, Overloaded):
        return True
    old, new = goal.output.of(before), goal.output.of(after)
    if not goal.allows(new) and goal.margin(new) < goal.margin(old) - 1e-6:
        return True
    parts = list(after.stations.values()) if isinstance(after, NetworkResult) else [after]
    return any((part.utilization or 0) > 0.999 for part in parts) and abs(new - old) < 1e-3 * abs(goal.value - new)


def _out_of_reach(varied: Input, goal: Goal, outcomes: dict[float, Outcome]) -> ModelError:
    figures = [figure for outcome in outcomes.values() if (figure := goal.output.get(outcome)) is not None]
    why = (
        f"The best it gets is {goal.output.show(max(figures, key=goal.margin))}; relax the goal or vary something else."
        if figures
        else outcomes[(max if varied.resource else min)(outcomes)].warnings[0]
    )
    return ModelError(f"No value of {varied.path} meets {goal.text}. {why}")
