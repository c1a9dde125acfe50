"""Kendall notation: arrivals / service / servers / capacity / population, then -PS or -LCFS."""

import math
import re
from typing import Any

from qnet_core.model.errors import ModelError, quote
from qnet_core.model.parsing import from_dict
from qnet_core.model.queue import Queue

_DISCIPLINES = {"FCFS": "fcfs", "FIFO": "fcfs", "LCFS": "lcfs", "LIFO": "lcfs", "PS": "ps"}
_UNLIMITED = ("", "∞", "INF", "OO")
_FORM = "Write arrivals/service/servers/capacity/population, as in M/M/1, M/M/2/3/5, M/M/1//5 or M/G/1-PS."


def notation(queue: Queue) -> str:
    def letter(cv: float, rates: object) -> str:
        phases = 1 / cv**2 if cv else 0
        shape = "M" if cv == 1 else "D" if cv == 0 else f"E{phases:.0f}" if math.isclose(phases, round(phases)) else "G"
        return shape + "(n)" * bool(rates)

    sizes = ["∞" if queue.servers == math.inf else queue.servers, queue.capacity, queue.population]
    parts = [letter(queue.arrival_cv, queue.arrival_rates), letter(queue.service_cv, queue.service_rates)]
    parts += ["" if size in (None, math.inf) else str(size) for size in sizes]
    order = "" if queue.discipline == "fcfs" else f"-{queue.discipline.upper()}"
    return "/".join(parts).rstrip("/") + "+M" * bool(queue.patience) + order


def with_notation(queue: Queue, text: str) -> Queue:
    """The queue of that shape, keeping the rates that it has. A letter in place of a size keeps or picks a size."""
    match = re.fullmatch(rf"(.*?)(\+M)?(?:[-/]+({'|'.join(_DISCIPLINES)}))?", "".join(text.upper().split()))
    parts = match[1].split("/") if match else []
    if match is None or not 3 <= len(parts) <= 5 or not parts[2]:
        raise ModelError(f"{quote(text)} is not Kendall notation. {_FORM}")
    arrivals, service, *sizes = [*parts, "", ""][:5]
    servers = _size(sizes[0], queue.servers if 1 < queue.servers < math.inf else 2) or "inf"
    room = queue.capacity if queue.capacity < math.inf else 0
    least = servers if isinstance(servers, int) else 1
    capacity = servers if sizes[1] == sizes[0] else _size(sizes[1], room if room >= least else least + 4)
    population = _size(sizes[2], queue.population or 10)
    content: dict[str, Any] = {
        "name": None,
        "description": None,
        "capacity": capacity,
        "arrival_cv": _cv(arrivals, queue.arrival_cv),
        "service_cv": _cv(service, queue.service_cv),
        "discipline": _DISCIPLINES[match[3] or "FCFS"],
        "patience": (queue.patience or _service_time(queue)) if match[2] else None,
    }
    content |= _keys_for(
        queue,
        "population" if population is not None else "arrival_rates" if "(" in arrivals else "arrival_rate",
        population,
    )
    content |= _keys_for(queue, "service_rates" if "(" in service else "service_time")
    return _changed(queue, content | {"servers": servers})


def stated_by(queue: Queue, key: str) -> Queue:
    """A like queue, whose arrivals or service are given by `key` in place of its alternatives."""
    return _changed(queue, _keys_for(queue, key))


def _service_time(queue: Queue) -> float:
    return queue.service_time or float(f"{1 / (queue.service_rates or [1])[0]:.6g}")


def _keys_for(queue: Queue, key: str, population: int | None = None) -> dict[str, Any]:
    time = _service_time(queue)
    if key == "service_time":
        return {key: time, "service_rates": None, "servers": len(queue.service_rates or ()) or queue.servers}
    if key == "service_rates":
        rates = queue.service_rates or [float(f"{n / time:.12g}") for n in range(1, int(min(queue.servers, 1000)) + 1)]
        return {key: rates, "service_time": None, "servers": None}
    # The inverse of the think time chosen below, unless that would overload the queue.
    looping = (queue.population or 1) / (queue.think_time or 1)
    looping = float(f"{looping if looping * time < queue.servers else 0.8 * queue.servers / time:.3g}")
    rate, users = queue.arrival_rate or (queue.arrival_rates or [looping])[0], 10 if population is None else population
    alternatives: dict[str, dict[str, Any]] = {
        "arrival_rate": {key: rate},
        "arrival_rates": {key: queue.arrival_rates or [rate]},
        "population": {key: users, "think_time": queue.think_time or float(f"{max(users, 1) / (rate or 1):.5g}")},
    }
    return dict.fromkeys((*alternatives, "think_time")) | alternatives[key]


def _changed(queue: Queue, keys: dict[str, Any]) -> Queue:
    changed = from_dict(queue.to_dict() | keys)
    assert isinstance(changed, Queue)
    return changed


def _size(text: str, usual: float) -> int | None:
    if text in _UNLIMITED:
        return None
    if not re.fullmatch(r"[0-9]{1,12}|[A-Z]", text):
        raise ModelError(f"{quote(text)} is not a size. {_FORM}")
    return int(text) if text.isdigit() else int(usual)


def _cv(text: str, present: float) -> float:
    shape = re.sub(r"\([NK]\)$|_", "", text)
    if erlang := re.fullmatch(r"E([1-9][0-9]{0,5})", shape):
        return float(int(erlang[1]) ** -0.5)
    general = present if present not in (0, 1) else 2
    smooth, bursty = general if general < 1 else 0.5, general if general > 1 else 2
    cvs = {"M": 1, "D": 0, "G": general, "GI": general, "E": smooth, "EK": smooth, "H": bursty, "H2": bursty}
    if shape not in cvs:
        raise ModelError(f"{quote(text)} is not a kind of time; use M (random), D (fixed), E4 (Erlang), H2 or G.")
    return cvs[shape]
