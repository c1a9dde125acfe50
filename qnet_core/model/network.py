"""The model of a network: classes of work that visit stations."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import field_validator, model_validator

from qnet_core import limits
from qnet_core.model import fields
from qnet_core.model.arrays import Arrays, to_arrays
from qnet_core.model.errors import Location, ModelError, quote, suggest

PER_CLASS = ("service_time", "demand", "visits", "service_cv")


class JobClass(fields.Part):
    name: fields.Name
    population: fields.Population = None
    think_time: fields.Time = 0.0
    arrival_rate: fields.Rate = None
    arrival_cv: fields.Cv = 1.0
    reference: Annotated[str | None, fields.field(fields.read_name)] = None
    entry: fields.Shares = None
    routing: fields.Routing = None
    policy: fields.Policies = None

    @property
    def closed(self) -> bool:
        return self.population is not None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.closed == (self.arrival_rate is not None):
            raise ModelError("give either population (a closed class) or arrival_rate (an open class).")
        for key in fields.given(self, ("arrival_cv", "entry") if self.closed else ("think_time", "reference")):
            raise ModelError(f"{key} is for {'open' if self.closed else 'closed'} classes; remove it.", (key,))
        if self.routing is not None and self.closed and self.reference is None:
            raise ModelError("routing needs a reference: the station whose completions count as the class's.")
        if self.routing is not None and not self.closed and not self.entry:
            raise ModelError("routing needs an entry, such as {web: 1}: where outside arrivals go first.")
        for source in self.policy or ():
            if not (self.routing or {}).get(source):
                raise ModelError(f"policy names {source!r}, which has no row in routing; add one.", ("policy", source))
        return self

    @property
    def routed(self) -> bool:
        """Whether visits follow from routing. An entry alone is routing in which every job leaves after one stop."""
        return self.routing is not None or self.entry is not None


class Station(fields.Part):
    name: fields.Name
    type: Annotated[str, fields.field(fields.choice("queue", "delay"))] = "queue"
    service_time: fields.ClassTimes = None
    demand: fields.ClassTimes = None
    visits: fields.ClassVisits = None
    servers: fields.Servers = 1
    speedup: fields.Speeds = None
    discipline: fields.Discipline = "fcfs"
    service_cv: fields.ClassCvs = 1.0
    capacity: fields.Capacity = math.inf
    cost: fields.Cost = None

    @property
    def is_delay(self) -> bool:
        return self.type == "delay" or self.servers == math.inf

    @property
    def time_key(self) -> str:
        return "demand" if self.service_time is None else "service_time"

    def value(self, key: str, class_name: str, default: Any = None) -> Any:
        """One class's share of a key that may be a number or a mapping by class."""
        found = getattr(self, key)
        if isinstance(found, dict):
            return found.get(class_name, default)
        return default if found is None else found

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.service_time is None) == (self.demand is None):
            raise ModelError("give either service_time (per visit) or demand (in total over all visits).")
        if self.speedup is not None and self.servers != 1:
            raise ModelError("servers and speedup are both given; keep one.", ("speedup",))
        if self.type == "delay" and (self.speedup is not None or 1 < self.servers < math.inf):
            key = "speedup" if self.speedup else "servers"
            raise ModelError(f"a delay serves every job at once; remove {key}, or make it a queue.", (key,))
        fields.check_room(self.capacity, self.servers)
        return self


class Network(fields.Document):
    classes: tuple[JobClass, ...]
    stations: tuple[Station, ...]

    @cached_property
    def arrays(self) -> Arrays:
        return to_arrays(self)

    @field_validator("classes", "stations", mode="before")
    @classmethod
    def _listed(cls, value: Any, info: Any) -> Any:
        most = limits.CLASSES if info.field_name == "classes" else limits.STATIONS
        if not isinstance(value, list | tuple) or not value:
            raise ValueError("it must be a list of one or more, each with a name")
        if len(value) > most:
            raise ModelError(f"has {len(value):,} entries; the limit is {most:,}.")
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        classes, stations = _names(self.classes, "classes"), _names(self.stations, "stations")
        for k, station in enumerate(self.stations):
            for key in PER_CLASS:
                value = getattr(station, key)
                for name in value if isinstance(value, Mapping) else ():
                    if name not in classes:
                        message = f"{key} names an unknown class {quote(name)}. {suggest(name, classes)}"
                        raise ModelError(message, ("stations", k, key, name))
        for r, job_class in enumerate(self.classes):
            for name, location in _stations_named(job_class):
                if name not in stations:
                    message = f"{location[0]} names an unknown station {quote(name)}. {suggest(name, stations)}"
                    raise ModelError(message, ("classes", r, *location))
        _ = self.arrays  # finds what only the traffic equations show, such as jobs that never leave
        return self


def _names(parts: tuple[JobClass | Station, ...], key: str) -> dict[str, None]:
    names: dict[str, None] = {}
    for index, part in enumerate(parts):
        if part.name in names:
            raise ModelError(f"two {key} have this name; rename one.", (key, index, "name"))
        names[part.name] = None
    return names


def _stations_named(job_class: JobClass) -> Iterator[tuple[str, Location]]:
    if job_class.reference is not None:
        yield job_class.reference, ("reference",)
    for name in job_class.entry or ():
        yield name, ("entry", name)
    for source, row in (job_class.routing or {}).items():
        yield source, ("routing", source)
        for target in row:
            yield target, ("routing", source, target)
