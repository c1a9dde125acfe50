"""What a JMVA file holds besides the model: a what-if, and stored results."""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

from qnet_core.formats.jmt.document import finite, name_of, number
from qnet_core.formats.opened import Stored, StoredFigure, WhatIf
from qnet_core.model import ModelError, Network
from qnet_core.model.errors import quote
from qnet_core.model.paths import Keys, scaled

_MEASURES = {
    "Throughput": "throughput",
    "Number of Customers": "jobs",
    "Queue length": "jobs",
    "Residence time": "residence_time",
    "Utilization": "utilization",
}


def what_if(root: Element, model: Network, notes: list[str]) -> WhatIf | None:
    elements = root.findall("whatIf")
    if not elements:
        return None
    if len(elements) > 1:
        notes.append(f"The file has {len(elements)} what-ifs; only the first is offered.")
    element = elements[0]
    try:
        values = tuple(number(part, "a value") for part in element.get("values", "").split(";") if part.strip())
        steps = [_step(model, element, value) for value in values]
    except ModelError as error:
        notes.append(f"The file's what-if is left out: {error}")
        return None
    return WhatIf(steps[0][0], values, tuple(changes for _, changes in steps)) if steps else None


def _step(model: Network, element: Element, value: float) -> tuple[str, dict[Keys, Any]]:
    """What the values stand for, and the changes that this one makes."""
    kind, name, place = name_of(element, "type"), name_of(element, "className"), name_of(element, "stationName")
    closed = {c.name: c.population for c in model.classes if c.population is not None}
    rates = {c.name: c.arrival_rate for c in model.classes if c.arrival_rate is not None}
    if kind in ("Customer Numbers", "Number of Customers") and closed and (not name or name in closed):
        wanted = {name: value} if name else {c: n * value for c, n in closed.items()}
        label = f"users of {name}" if name else "factor on all populations"
        return label, {("classes", c, "population"): int(n + 0.5) for c, n in wanted.items()}
    if kind == "Arrival Rates" and rates and (not name or name in rates):
        wanted = {name: value} if name else scaled(rates, value)
        label = f"arrival rate of {name}" if name else "factor on all arrival rates"
        return label, {("classes", c, "arrival_rate"): rate for c, rate in wanted.items()}
    if kind == "Population Mix" and len(closed) == 2 and name in closed:
        share = int(value * sum(closed.values()) + 0.5)
        mix = {("classes", c, "population"): share if c == name else sum(closed.values()) - share for c in closed}
        return f"share of {name} in the population", dict(mix.items())
    station = next((station for station in model.stations if station.name == place), None)
    if kind == "Service Demands" and station and (not name or name in closed | rates):
        keys = ("stations", place, "service_time")
        if not name:
            return f"factor on the demands at {place}", {keys: scaled(station.service_time, value)}
        return f"demand at {place} for {name}", {(*keys, name): value / (station.value("visits", name) or 1)}
    raise ModelError(f"qnet can't apply one of the type {quote(kind)} to this model.")


def stored(root: Element, cycles: Mapping[str, float], sweep: WhatIf | None) -> tuple[Stored, ...]:
    found = []
    for index, solution in enumerate(root.findall("solutions")):
        step = index if root.find("whatIf") is not None else None
        if step is not None and (sweep is None or step >= len(sweep.values)):
            continue
        for algorithm in solution.findall("algorithm") or [solution]:
            figures = tuple(
                StoredFigure(_MEASURES[kind], name_of(station, "station"), name_of(by_class, "customerclass"), value)
                for station in algorithm.findall("stationresults")
                for by_class in station.findall("classresults")
                for measure in by_class.findall("measure")
                if (kind := name_of(measure, "measureType")) in _MEASURES
                and (value := finite(measure.get("meanValue"))) is not None
            )
            if figures:
                found.append(Stored(name_of(algorithm) or "MVA", figures, cycles, step))
    return tuple(found)
