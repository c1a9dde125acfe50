"""The model of one queue."""

import math
from typing import Self

from pydantic import model_validator

from qnet_core.model import fields
from qnet_core.model.errors import ModelError


class Queue(fields.Document):
    arrival_rate: fields.Rate = None
    population: fields.Population = None
    think_time: fields.PositiveTime = None
    arrival_rates: fields.Rates = None
    service_time: fields.PositiveTime = None
    servers: fields.Servers = 1
    service_rates: fields.PositiveRates = None
    capacity: fields.Capacity = math.inf
    patience: fields.PositiveTime = None
    arrival_cv: fields.Cv = 1.0
    service_cv: fields.Cv = 1.0
    discipline: fields.Discipline = "fcfs"
    cost: fields.Cost = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "arrival_rate", "population", "arrival_rates")
        _one_of(self, "service_time", "service_rates")
        if (self.population is None) != (self.think_time is None):
            raise ModelError("population and think_time go together; give both, or arrival_rate in their place.")
        if self.service_rates is not None and self.servers != 1:
            raise ModelError("service_rates already says how fast the servers are; remove servers.", ("servers",))
        fields.check_room(self.capacity, self.servers)
        return self


def _one_of(queue: Queue, *keys: str) -> None:
    found = fields.given(queue, keys)
    if not found:
        raise ModelError(f"a queue needs {keys[0]}, or in its place {' or '.join(keys[1:])}.")
    if len(found) > 1:
        raise ModelError(f"{found[0]} and {found[1]} are both given; keep one.", (found[1],))
