"""A model with all that was built around it: scenarios, targets and measured points."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from qnet_core import limits
from qnet_core.model import fields, units
from qnet_core.model.comparing import differences
from qnet_core.model.errors import Location, ModelError, quote
from qnet_core.model.parsing import Model, from_dict, lookup, validate
from qnet_core.model.paths import change

BASELINE = "Baseline"


@dataclass(frozen=True)
class Scenario:
    name: str
    model: Model


class Step(fields.Part):
    """One level of a load test. Rates and times are in seconds, whatever the model's unit."""

    users: Annotated[float, fields.field(fields.ratio)]
    throughput: Annotated[float, fields.field(fields.rate)]
    response_time: fields.OptionalTime = None


@dataclass(frozen=True)
class Study:
    model: Model
    scenarios: tuple[Scenario, ...] = ()
    targets: tuple[str, ...] = ()  # goals, as text
    growth: float = 0.05  # of the load, per month
    uncertainty: float = 0.1  # each demand may be off by this share, either way
    measured: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        names = [scenario.name for scenario in self.scenarios]
        if len(names) > limits.SCENARIOS:
            raise ModelError(f"There are {len(names)} scenarios; the limit is {limits.SCENARIOS}. Delete some.")
        for index, name in enumerate(names):
            if name in names[:index]:
                raise ModelError(f"Two scenarios are named {name!r}; choose another name.", ("scenarios", index))

    @property
    def baseline(self) -> Model | None:
        """The pinned model, which is the scenario named Baseline."""
        return next((scenario.model for scenario in self.scenarios if scenario.name == BASELINE), None)

    def pinned(self) -> "Study":
        return replace(self, scenarios=(Scenario(BASELINE, self.model), *self.without(BASELINE).scenarios))

    def adding(self, name: str, model: Model) -> "Study":
        return replace(self, scenarios=(*self.scenarios, Scenario(_scenario_name(name), model)))

    def without(self, name: str) -> "Study":
        return replace(self, scenarios=tuple(scenario for scenario in self.scenarios if scenario.name != name))

    def renaming(self, old: str, new: str) -> "Study":
        renamed = (replace(s, name=_scenario_name(new)) if s.name == old else s for s in self.scenarios)
        return replace(self, scenarios=tuple(renamed))

    def revising(self, name: str, model: Model) -> "Study":
        return replace(self, scenarios=tuple(replace(s, model=model) if s.name == name else s for s in self.scenarios))

    def unused_name(self, wanted: str) -> str:
        taken = {scenario.name for scenario in self.scenarios}
        wanted = wanted[: limits.NAME_LENGTH - 4].strip()
        return next(
            name for n in range(1, len(taken) + 2) if (name := f"{wanted} {n}" if n > 1 else wanted) not in taken
        )

    def to_dict(self) -> dict[str, Any]:
        """The file's content. A study that is only a model is a plain model file."""
        if self == Study(self.model):
            return self.model.to_dict()
        content = {
            "qnet": 1,
            "kind": "study",
            "model": self.model.to_dict(),
            "scenarios": [self._written(scenario) for scenario in self.scenarios],
            "targets": list(self.targets),
            "growth": self.growth,
            "uncertainty": self.uncertainty,
            "measured": [step.to_dict() for step in self.measured],
        }
        return {key: value for key, value in content.items() if value != []}

    def _written(self, scenario: Scenario) -> dict[str, Any]:
        """As changes to the study's model where they give the scenario back exactly, and whole otherwise."""
        changes = {".".join(found.keys): found.new for found in differences(self.model, scenario.model)}
        try:
            if change(self.model, changes) == scenario.model:
                return {"name": scenario.name, "changes": changes}
        except ModelError:
            pass
        return {"name": scenario.name, "model": scenario.model.to_dict()}


class _ScenarioEntry(fields.Part):
    name: fields.Name
    changes: Any = None
    model: Any = None


def _list(reader: fields.Reader) -> Any:
    read = fields.series(reader)
    return fields.field(lambda value, unit: () if value == [] else read(value, unit))


class _StudyFile(fields.Part):
    qnet: fields.Version = 1
    kind: str
    model: Any
    scenarios: tuple[_ScenarioEntry, ...] = ()
    targets: Annotated[tuple[str, ...], _list(fields.read_text)] = ()
    growth: Annotated[float, fields.field(fields.amount(lambda v, _: units.read_share(v), most=10))] = Study.growth
    uncertainty: Annotated[float, fields.field(fields.amount(fields.ratio, most=0.9))] = Study.uncertainty
    measured: tuple[Step, ...] = ()


def study_from_dict(content: Any) -> Study:
    """A study from the content of a study file or of a model file."""
    kind = lookup(content, "kind")
    if not isinstance(kind, str) or fields.fold(kind) != "study":
        return Study(from_dict(content))
    file = validate(_StudyFile, content, "s")
    model = _inside(file.model, ("model",), "")
    study = Study(model, (), file.targets, file.growth, file.uncertainty, file.measured)
    for index, entry in enumerate(file.scenarios):
        owner = f"Scenario {entry.name!r}: "
        if entry.model is not None and entry.changes is not None:
            raise ModelError(f"{owner}changes and model are both given; keep one.", ("scenarios", index))
        if entry.model is not None:
            study = study.adding(entry.name, _inside(entry.model, ("scenarios", index, "model"), owner))
            continue
        try:
            study = study.adding(entry.name, change(model, entry.changes or {}))
        except ModelError as error:
            raise ModelError(f"{owner}{error}", ("scenarios", index)) from None
    return study


def _inside(content: Any, location: Location, owner: str) -> Model:
    try:
        return from_dict(content)
    except ModelError as error:
        raise ModelError(f"{owner}{error}", (*location, *error.location)) from None


def _scenario_name(name: str) -> str:
    try:
        return fields.read_name(name)
    except ValueError as error:
        raise ModelError(f"The scenario's name is {quote(name)}: {error}.") from None
