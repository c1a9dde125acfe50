"""A closed network as one queue, whose service rates are the network's throughput curve (Norton's theorem)."""

import numpy as np

from qnet_core import limits
from qnet_core.model import Model, ModelError, Network, from_dict
from qnet_core.model.paths import assign, scaled
from qnet_core.solvers.bounds import demands_of
from qnet_core.solvers.curves import curve

_OPEN_LOAD = 0.8


def as_one_queue(model: Network) -> Model:
    """With think time, the same users drive the queue. Without, it is open, at 80% of its highest rate."""
    job_class, think = model.classes[0], demands_of(model).think
    inside: dict[tuple[str, ...], object] = {("classes", job_class.name, "think_time"): 0}
    for station in (s for s, thinking in zip(model.stations, model.arrays.thinking[:, 0], strict=True) if thinking):
        inside["stations", station.name, station.time_key] = 0
    users = max(job_class.population or 0, 1)
    rates = curve(assign(model, inside), min(users, limits.LIST_LENGTH)).throughput
    changing = np.flatnonzero(np.abs(rates / rates[-1] - 1) > 1e-10)
    length = int(changing[-1]) + 2 if len(changing) else 1
    if length == limits.LIST_LENGTH < users:
        raise ModelError(
            f"The throughput is still rising at {length:,} jobs, the longest list of rates; use fewer users."
        )
    load = (
        {"population": users, "think_time": think}
        if think
        else {"arrival_rate": float(f"{rates[-1] * _OPEN_LOAD:.3g}")}
    )
    name = f"{model.name[:150] or 'Network'}, as one queue"
    header = {"kind": "queue", "name": name, "time_unit": model.time_unit}
    return from_dict({**header, **load, "service_rates": scaled(rates[:length].tolist(), 1)})
