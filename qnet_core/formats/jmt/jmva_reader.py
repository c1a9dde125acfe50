"""Reads JMVA files, in the old layout and the new."""

import math
from typing import Any
from xml.etree.ElementTree import Element

from qnet_core import words
from qnet_core.formats.jmt import jmva_extras
from qnet_core.formats.jmt.document import name_of, number, parse, title, unsupported
from qnet_core.formats.opened import Opened
from qnet_core.model import ModelError, Network, from_dict
from qnet_core.model.study import Study

THINKING = "Think time"  # the delay station that stands for think_time, which the format lacks
_KINDS = ("delaystation", "listation", "ldstation")

Content = dict[str, Any]


def read_jmva(data: bytes, name: str) -> Opened:
    root = parse(data)
    if root.tag != "model" or root.find("parameters") is None:
        raise ModelError(f"This is not a JMVA file: expected <model> with <parameters>, but found <{root.tag[:40]}>.")
    notes: list[str] = []
    classes = _classes(root)
    stations = [_station(element, classes, notes) for element in root.findall("parameters/stations/*")]
    if not stations:
        raise ModelError("The file has no stations. Add them in JMT and save it again.")
    cycles = _set_references(root, classes, stations, notes)
    _fold_thinking(classes, stations)
    description = (root.findtext("description") or "").strip()
    content = {"name": title(name), "description": description, "classes": classes, "stations": stations}
    model = from_dict({"kind": "network", **content})
    assert isinstance(model, Network)
    what_if = jmva_extras.what_if(root, model, notes)
    return Opened(Study(model), tuple(notes), what_if, jmva_extras.stored(root, cycles, what_if))


def _classes(root: Element) -> list[Content]:
    classes: list[Content] = []
    elements = root.findall("parameters/classes/*")
    for element in elements:
        name = name_of(element)
        if element.tag not in ("closedclass", "openclass"):
            raise unsupported("The file has", f"a class of the kind <{element.tag[:40]}>")
        key, attribute = ("population", "population") if element.tag == "closedclass" else ("arrival_rate", "rate")
        classes.append({"name": name, key: number(element.get(attribute), f"The {attribute} of class {name!r}")})
    if not classes:
        raise ModelError("The file has no classes. Add a class in JMT and save it again.")
    if len({element.get("priority", "0") for element in elements}) > 1:
        raise unsupported("The classes differ in", "priority")
    return classes


def _station(element: Element, classes: list[Content], notes: list[str]) -> Content:
    name, names = name_of(element), [job_class["name"] for job_class in classes]
    if element.tag not in _KINDS:
        feature = (
            "priority scheduling" if element.tag in ("prsstation", "holstation") else f"the kind {element.tag[:40]}"
        )
        raise unsupported(f"Station {name!r} has", feature)
    entries = {"service time": element.findall("servicetimes/*"), "visits": element.findall("visits/*")}
    for what, found in entries.items():
        if len(found) != len(classes):
            raise ModelError(f"Station {name!r} has {len(found)} {what} entries for {len(classes)} classes.")
        if [name_of(entry, "customerclass") for entry in found] != names:
            notes.append(f"The {what} labels at {name!r} don't match the classes; they are read in order, as JMT does.")
    visits = [number(entry.text, f"The visits at {name!r}") for entry in entries["visits"]]
    tables = [
        [number(part, f"A service time at {name!r}") for part in (entry.text or "").strip().rstrip(";").split(";")]
        for entry in entries["service time"]
    ]
    if element.tag != "ldstation" and any(len(table) > 1 for table in tables):
        raise ModelError(f"Station {name!r} lists several service times but is not load dependent.")
    served = {c: (table, count) for c, table, count in zip(names, tables, visits, strict=True) if count}
    times = {c: table[0] for c, (table, _) in served.items()}
    station: Content = {"name": name, "service_time": times, "visits": {c: n for c, (_, n) in served.items() if n != 1}}
    if len(classes) == 1:
        station |= {"service_time": tables[0][0], "visits": visits[0]}
    if station["visits"] in ({}, 1):
        del station["visits"]
    if element.tag == "delaystation":
        return station | {"type": "delay"}
    if len(set(times.values()) - {0}) > 1:
        station["discipline"] = "ps"  # JMVA assumes the product form, which with unequal times means sharing
    if any(len(table) > 1 for table in tables):
        jobs = sum(job_class.get("population", 0) for job_class in classes)
        return station | {"speedup": _speedup(name, [table for table, _ in served.values() if any(table)], jobs, notes)}
    return station | {"servers": number(element.get("servers", "1"), f"The servers at {name!r}")}


def _speedup(name: str, tables: list[list[float]], jobs: float, notes: list[str]) -> list[float] | None:
    if any(time <= 0 for table in tables for time in table):
        raise ModelError(f"Station {name!r} has a load-dependent time that is not above 0; correct it in JMT.")
    lists = [[float(f"{table[0] / time:.14g}") for time in table] for table in tables]
    if not lists:
        return None
    speeds = max(lists, key=len)
    for other in lists:
        padded = other + other[-1:] * (len(speeds) - len(other))
        if not all(math.isclose(a, b, rel_tol=1e-6) for a, b in zip(padded, speeds, strict=True)):
            raise unsupported(f"Station {name!r} has", "load-dependent times that change differently for each class")
    if len(speeds) < jobs:
        listed = words.count(len(speeds), "load-dependent time")
        notes.append(f"Station {name!r} lists {listed} for {jobs:,.0f} jobs. The last holds on; JMT would use zeros.")
    while len(speeds) > 1 and speeds[-1] == speeds[-2]:
        speeds.pop()
    return speeds


def _visits(station: Content, class_name: str) -> float:
    visits = station.get("visits", {})
    if not isinstance(visits, dict):
        return float(visits)
    served = not isinstance(station["service_time"], dict) or class_name in station["service_time"]
    return float(visits.get(class_name, served))


def _set_references(
    root: Element, classes: list[Content], stations: list[Content], notes: list[str]
) -> dict[str, float]:
    """Returns each class's visits to its reference station."""
    named = {
        name_of(entry): name_of(entry, "refStation") for entry in root.findall("parameters/ReferenceStation/Class")
    }
    by_name, cycles = {station["name"]: station for station in stations}, {}
    for job_class in (job_class for job_class in classes if "population" in job_class):
        name = job_class["name"]
        station = by_name.get(named.get(name), stations[0])
        if visits := _visits(station, name):
            job_class["reference"], cycles[name] = station["name"], visits
        if not visits:
            notes.append(
                f"Class {name!r} never visits its reference station, so it is counted by the visits as written."
            )
        elif named.get(name) not in by_name and (visits != 1 or station.get("type") == "delay"):
            notes.append(f"Class {name!r} has no reference station, so as in JMT it is counted at {station['name']!r}.")
    return cycles


def _fold_thinking(classes: list[Content], stations: list[Content]) -> None:
    """Undo what the writer does with think time."""
    last = stations[-1]
    visitors = [job_class for job_class in classes if _visits(last, job_class["name"])]
    plain = last["name"] == THINKING and last.get("type") == "delay" and "visits" not in last and len(stations) > 1
    if plain and all(job_class.get("reference") == THINKING for job_class in visitors):
        times = stations.pop()["service_time"]
        for job_class in visitors:
            job_class |= {
                "reference": None,
                "think_time": times[job_class["name"]] if isinstance(times, dict) else times,
            }
