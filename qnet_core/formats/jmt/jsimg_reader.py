"""Reads JSIMgraph models made of sources, queues, delays, routers and sinks."""

from typing import Any
from xml.etree.ElementTree import Element

from qnet_core.formats.jmt.document import finite, name_of, number, parse, title, unsupported
from qnet_core.formats.jmt.jsimg_nodes import Node, node_of, station_of
from qnet_core.formats.jmt.jsimg_parts import by_class, kind_of, value_of
from qnet_core.formats.opened import Opened, Stored, StoredFigure
from qnet_core.model import ModelError, from_dict
from qnet_core.model.study import Study

_MEASURES = {
    "Number of Customers": "jobs",
    "Queue Length": "jobs",
    "Throughput": "throughput",
    "System Throughput": "throughput",
    "Utilization": "utilization",
    "Response Time": "response_time",
    "System Response Time": "response_time",
    "Residence Time": "residence_time",
}


def read_jsimg(data: bytes, name: str) -> Opened:
    root = parse(data)
    sim = root if root.tag == "sim" else root.find("sim")
    if sim is None:
        raise ModelError(f"This is not a JSIMgraph file: expected <archive> with <sim>, but found <{root.tag[:40]}>.")
    if (region := sim.find("blockingRegion")) is not None:
        raise unsupported("The model has", f"the finite capacity region {name_of(region)!r}")
    nodes = {node.name: node for node in map(node_of, sim.findall("node"))}
    users = sim.findall("userClass")
    if not users:
        raise ModelError("The file has no classes. Add a class in JMT and save it again.")
    if len({user.get("priority", "0") for user in users}) > 1:
        raise unsupported("The classes differ in", "priority")
    links: dict[str, list[str]] = {}
    for link in sim.findall("connection"):
        links.setdefault(name_of(link, "source"), []).append(name_of(link, "target"))

    notes: list[str] = []
    classes = [_class(user, nodes, links, notes) for user in users]
    names, closed = [c["name"] for c in classes], {c["name"]: c["population"] for c in classes if "population" in c}
    stations = [station_of(node, names, closed, notes) for node in nodes.values() if node.is_station]
    description = (root.findtext(".//description") or "").strip()
    content = {"name": title(name), "description": description, "classes": classes, "stations": stations}
    model = from_dict({"kind": "network", **content})
    if root.find("jmodel/parametric[@enabled='true']") is not None:
        notes.append("The file's what-if and its results are left out; sweep the input in qnet instead.")
        return Opened(Study(model), tuple(notes))
    return Opened(Study(model), tuple(notes), stored=_stored(root, sim))


def _class(user: Element, nodes: dict[str, Node], links: dict[str, list[str]], notes: list[str]) -> dict[str, Any]:
    name, home, closed = name_of(user), name_of(user, "referenceSource"), user.get("type") == "closed"
    found: dict[str, Any] = {"name": name, "routing": {}, "policy": {}}
    if closed:
        if home not in nodes or not nodes[home].is_station:
            raise ModelError(f"Class {name!r} has no reference station; set one in JMT.")
        found |= {"population": number(user.get("customers"), f"The customers of class {name!r}"), "reference": home}
        waiting = [home]
    else:
        sources = [node for node in nodes.values() if node.kind == "source"]
        emitting = [(node, time) for node in sources if (time := node.times([name], notes).get(name))]
        if len(emitting) != 1 or emitting[0][1].mean <= 0:
            raise ModelError(f"Class {name!r} must come from one source, with a time between arrivals; set it in JMT.")
        source, time = emitting[0]
        entry, in_turn = _row(source, name, closed, nodes, links)
        if abs(sum(entry.values()) - 1) > 1e-6:
            raise ModelError(f"Source {source.name!r} must send all of class {name!r} to stations; link it in JMT.")
        if in_turn and len(entry) > 1:
            notes.append(f"Source {source.name!r} deals jobs out in turn; equal chances stand in, so waits are longer.")
        found |= {"arrival_rate": 1 / time.mean, "arrival_cv": time.cv, "entry": entry}
        waiting = list(entry)
    while waiting:
        if (here := waiting.pop()) not in found["routing"]:
            found["routing"][here], in_turn = _row(nodes[here], name, closed, nodes, links)
            if in_turn and len(found["routing"][here]) > 1:
                found["policy"][here] = "round_robin"
            waiting += found["routing"][here]
    found["routing"] = {source: row for source, row in found["routing"].items() if row}
    notes[:] = dict.fromkeys(notes)
    return {key: value for key, value in found.items() if value != {}}


def _row(
    node: Node, class_name: str, closed: bool, nodes: dict[str, Node], links: dict[str, list[str]]
) -> tuple[dict[str, float], bool]:
    """The shares that go on to each station, and whether they are dealt in turn. The rest goes to sinks."""
    strategy = by_class(node.sections[2], "RoutingStrategy").get(class_name)
    kind = "RandomStrategy" if strategy is None else kind_of(strategy)
    targets = [t for t in links.get(node.name, ()) if t in nodes and not (closed and nodes[t].kind == "sink")]
    shares = dict.fromkeys(targets, 1 / max(len(targets), 1))
    if kind == "EmpiricalStrategy" and strategy is not None:
        entries = [{part.get("name"): part for part in entry} for entry in strategy.findall("*/*")]
        what = f"A routing probability at {node.name!r}"
        shares = {
            " ".join(value_of(e.get("stationName")).split()): number(value_of(e.get("probability")), what)
            for e in entries
        }
    elif kind == "DisabledRoutingStrategy":
        shares = {}
    elif kind not in ("RandomStrategy", "RoundRobinStrategy"):
        raise unsupported(f"Node {node.name!r} routes by", f"the state-dependent rule {kind[:60]}")
    if abs(sum(shares.values()) - 1) > 1e-6 or not shares.keys() <= nodes.keys():
        raise ModelError(
            f"Class {class_name!r} reaches {node.name!r}, whose routes to known nodes sum to "
            f"{sum(share for t, share in shares.items() if t in nodes):.9g}; make them sum to 1 in JMT."
        )
    return {t: share for t, share in shares.items() if share and nodes[t].is_station}, kind == "RoundRobinStrategy"


def _stored(root: Element, sim: Element) -> tuple[Stored, ...]:
    """A result's numeric type changes between versions, so each is paired with its request."""
    requests, results = sim.findall("measure"), root.findall("results/measure")
    figures = []
    for request, result in zip(requests, results, strict=True) if len(requests) == len(results) else ():
        samples = result.findall("sample")
        value = finite(result.get("finalValue") or (samples[-1].get("meanValue") if samples else None))
        place, job_class = name_of(request, "referenceNode"), name_of(request, "referenceUserClass")
        measure = _MEASURES.get(name_of(request, "type"))
        if (
            measure
            and value is not None
            and place == name_of(result, "referenceStation")
            and result.get("state") != "3"
        ):
            figures.append(StoredFigure(measure, place or None, job_class or None, value))
    return (Stored("simulation", tuple(figures), {}),) if figures else ()
