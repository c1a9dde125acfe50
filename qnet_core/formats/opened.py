"""What opening a file gives: the study, and what else a JMT file says."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qnet_core.model.paths import Keys
from qnet_core.model.study import Study


@dataclass(frozen=True)
class StoredFigure:
    """A result stored in a file, in the file's own terms."""

    measure: str  # jobs, throughput, utilization, residence_time or response_time
    station: str | None  # None for the whole system
    job_class: str | None  # None for all classes
    value: float


@dataclass(frozen=True)
class WhatIf:
    """A sweep stored in a file."""

    label: str
    values: tuple[float, ...]
    changes: tuple[Mapping[Keys, Any], ...]  # what each value does to the model


@dataclass(frozen=True)
class Stored:
    algorithm: str  # as JMT names it, or "simulation"
    figures: tuple[StoredFigure, ...]
    cycles: Mapping[str, float]  # by class: the file's visits to the reference station, which its times ignore
    step: int | None = None  # the step of the what-if that the figures belong to


@dataclass(frozen=True)
class Opened:
    study: Study
    notes: tuple[str, ...] = ()  # whatever was approximated or assumed on the way in
    what_if: WhatIf | None = None
    stored: tuple[Stored, ...] = ()
