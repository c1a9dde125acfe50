"""A JSIMgraph node as a source, a sink or a station. Every feature that qnet lacks is refused by name."""

from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from qnet_core.formats.jmt.document import name_of, number, unsupported
from qnet_core.formats.jmt.jsimg_parts import Time, by_class, kind_of, parameter, time_of, value_of

_KINDS = {
    ("RandomSource", "ServiceTunnel", "Router"): "source",
    ("Queue", "Server", "Router"): "queue",
    ("Queue", "PSServer", "Router"): "sharing",
    ("Queue", "Delay", "Router"): "delay",
    ("Queue", "ServiceTunnel", "Router"): "router",
    ("JobSink",): "sink",
}
_FEATURES = {
    "Fork": "a fork",
    "Join": "a join, which goes with a fork",
    "ClassSwitch": "a class switch",
    "PreemptiveServer": "a server with preemption or priority",
} | dict.fromkeys(("Storage", "Linkage", "Enabling", "Timing", "Firing"), "part of a Petri net")
_DISCIPLINES = {"TailStrategy": "fcfs", "HeadStrategy": "lcfs", "RandStrategy": "random"}


@dataclass(frozen=True)
class Node:
    name: str
    kind: str
    sections: list[Element]

    @property
    def is_station(self) -> bool:
        return self.kind not in ("source", "sink")

    def times(self, classes: list[str], notes: list[str]) -> dict[str, Time]:
        """Of service, or at a source between arrivals."""
        if self.kind == "router":
            return dict.fromkeys(classes, Time(0.0))
        strategies = by_class(self.sections[self.kind != "source"], "ServiceStrategy")
        found = {c: time_of(s, f"The time of class {c!r} at {self.name!r}", notes) for c, s in strategies.items()}
        return {c: time for c, time in found.items() if time and c in classes}


def node_of(element: Element) -> Node:
    name, sections = name_of(element), element.findall("section")
    parts = tuple(section.get("className", "") for section in sections)
    if parts not in _KINDS:
        feature = next((_FEATURES[part] for part in parts if part in _FEATURES), f"made of {', '.join(parts)[:80]}")
        raise unsupported(f"Node {name!r} is", feature)
    return Node(name, _KINDS[parts], sections)


def station_of(node: Node, classes: list[str], closed: dict[str, float], notes: list[str]) -> dict[str, Any]:
    """`closed` gives the closed classes' populations."""
    times, where = node.times(classes, notes), f"Station {node.name!r} has"
    station: dict[str, Any] = {"name": node.name, "service_time": {c: time.mean for c, time in times.items()}}
    if cvs := {c: time.cv for c, time in times.items() if time.cv != 1}:
        station["service_cv"] = cvs
    if len(classes) == 1:
        station |= {key: value[classes[0]] for key, value in station.items() if key != "name" and value}
    line, server, _ = node.sections
    _check_plain(line, server, where)
    if (size := number(value_of(parameter(line, "size"), "-1"), f"The size of {node.name!r}")) >= 0:
        rules = {value_of(rule) for c, rule in by_class(line, "dropStrategies").items() if c in times}
        if len(closed) < len(classes) or size < sum(closed.values()):
            if rules - {"drop"} or closed.keys() & times.keys():
                rule = min(rules - {"drop"}, default="dropping of closed jobs")
                raise unsupported(where, f"a limited size with the rule {rule[:40]!r} (blocking)")
            station["capacity"] = size
    if node.kind in ("delay", "router"):
        return station | {"type": "delay"}
    servers = number(value_of(parameter(server, "maxJobs"), "1"), f"The servers at {node.name!r}")
    station["servers"] = servers if servers >= 0 else "inf"
    return station | {"discipline": "ps" if node.kind == "sharing" else _discipline(node, where, notes)}


def _discipline(node: Node, where: str, notes: list[str]) -> str:
    # Priorities are equal, or the file has been refused, so a priority strategy is the plain one.
    kinds = {kind_of(put).removesuffix("Priority") for put in by_class(node.sections[0], "QueuePutStrategy").values()}
    if len(kinds) > 1 or not kinds <= _DISCIPLINES.keys():
        raise unsupported(where, f"the queueing order {' with '.join(sorted(kinds))[:80]}")
    discipline = _DISCIPLINES[kinds.pop()] if kinds else "fcfs"
    if discipline == "random":
        notes.append(f"Station {node.name!r} serves in random order. FCFS stands in: same means, other percentiles.")
    return "lcfs" if discipline == "lcfs" else "fcfs"


def _check_plain(line: Element, server: Element, where: str) -> None:
    """Newer files carry these parameters even when they are unused."""

    def values(section: Element, *names: str) -> list[str]:
        found = parameter(section, *names)
        return [] if found is None else [(value.text or "").strip() for value in found.iter("value")]

    def takes_time(found: Element) -> bool:
        return any(kind_of(part) == "ServiceTimeStrategy" and value_of(part) != "null" for part in found.iter())

    pauses = [p for s in (line, server) for p in s.findall("parameter") if takes_time(p)]
    pauses = [p for p in pauses if p.get("name") not in ("ServiceStrategy", "ServerStrategy", "retrialDistributions")]
    fetches = {kind_of(p) for p in line.findall("parameter") if "QueueGetStrategies" in p.get("classPath", "")}
    sharing = {kind_of(strategy) for strategy in by_class(server, "PSStrategy").values()}
    features = {
        "impatience (balking or reneging)": set(values(line, "Impatience")) - {"null", ""},
        "jobs that take several servers": set(values(server, "classParallelism")) - {"1"},
        "several types of server": len(values(server, "serverNames")) > 1,
        "servers that don't serve every class": "false" in values(server, "serverCompatibilities"),
        "a limit on the jobs that share it": set(values(server, "maxRunning")) - {"-1"},
        "unequal sharing": sharing - {"EPSStrategy"}
        and (len(set(values(server, "serviceWeights"))) > 1 or sharing != {"DPSStrategy"}),
        "polling": fetches - {"FCFSstrategy"},
        "switchover or set-up times": pauses,
    }
    for feature, present in features.items():
        if present:
            raise unsupported(where, feature)
