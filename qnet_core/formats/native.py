"""YAML and JSON.

YAML scalars are kept as text, and each field of the model reads its own. So a station may be named `no` or `010`, and
`1e-3` is a number, none of which holds under YAML's own typing.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import yaml

from qnet_core import limits
from qnet_core.model.errors import Location, ModelError, quote
from qnet_core.model.fields import fold
from qnet_core.model.study import Study
from qnet_core.model.study_parsing import study_from_dict

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("~", "null", "Null", "NULL")
_TEXT_KEYS = ("name", "reference", "description")
_EMPTY = "The file is empty. A model starts with its kind: queue or network."
_TOO_DEEP = f"the file nests more than {limits.NESTING} levels deep; a model needs at most 8."


class _Map(dict[str, Any]):
    lines: dict[str, int]


class _List(list[Any]):
    lines: dict[int, int]


def read_yaml(text: str) -> Study:
    content = _parse(text)
    try:
        return study_from_dict(content)
    except ModelError as error:
        raise _with_line(error, content) from None


def read_json(text: str) -> Study:
    if not text.strip():
        raise ModelError(_EMPTY)
    try:
        return study_from_dict(json.loads(text, object_pairs_hook=_unique))
    except json.JSONDecodeError as error:
        hint = " Decimals take a point, not a comma." if re.search(r"\d,\d*$", text[: error.pos + 1][-40:]) else ""
        raise ModelError(f"Line {error.lineno}: this is not valid JSON ({error.msg.lower()}).{hint}") from None
    except RecursionError:
        raise ModelError(_TOO_DEEP.capitalize()) from None
    except ModelError as error:
        # The JSON parser keeps no positions. JSON is also YAML, so that reader can find the line.
        try:
            content = _parse(text.replace("\t", " "))
        except ModelError as located:
            raise (located if "given twice" in str(error) else error) from None
        raise _with_line(error, content) from None
    except ValueError:
        raise ModelError("The file holds a number with thousands of digits; shorten it.") from None


def read_value(text: str) -> Any:
    """One value as typed on the command line: a list or mapping in brackets, nothing, or text for a field to read."""
    return _parse(text) if text.startswith(("[", "{")) else None if text in ("", *_NULLS) else text


def write_yaml(study: Study) -> str:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(
        study.to_dict(), Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=False, width=110
    )


def write_json(study: Study) -> str:
    return json.dumps(study.to_dict(), indent=2, ensure_ascii=False) + "\n"


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ModelError(f"{quote(key)} is given twice; keep one.")
        found[key] = value
    return found


def _with_line(error: ModelError, content: Any) -> ModelError:
    line = _line_of(content, error.location)
    return ModelError(f"Line {line}: {error}") if line else error


def _line_of(node: Any, location: Location) -> int | None:
    line = None
    for key in location:
        lines = getattr(node, "lines", {})
        spelled = key if key in lines else next((other for other in lines if fold(other) == key), None)
        if spelled is None:
            break
        line, node = lines[spelled], node[spelled]
    return line


def _parse(text: str) -> Any:
    for indent in re.finditer(r"^[ -]*\t[ \t]*[^\s#]", text, re.MULTILINE):
        line = text.count("\n", 0, indent.start()) + 1
        with suppress(yaml.YAMLError):  # a tab is allowed inside text that spans lines
            return _Builder(yaml.parse(text, Loader=_Loader)).document()
        raise ModelError(f"Line {line}: it is indented with a tab, which YAML does not allow; use spaces.")
    try:
        return _Builder(yaml.parse(text, Loader=_Loader)).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = min(mark.line + 1, text.rstrip().count("\n") + 1) if mark else 1
        if "\xa0" in text:
            line = text.count("\n", 0, text.index("\xa0")) + 1
            raise ModelError(f"Line {line}: it holds a no-break space, as pasted text may; use a plain one.") from None
        if "nesting" in str(error.problem):
            raise ModelError(f"Line {line}: {_TOO_DEEP}") from None
        if "\t" in text.split("\n")[line - 1]:
            raise ModelError(f"Line {line}: it holds a tab where YAML allows none; use spaces.") from None
        raise ModelError(
            f"Line {line}: this is not valid YAML ({error.problem}). Check the indentation and brackets, and put "
            "quotes round text that holds a colon."
        ) from None
    except (yaml.YAMLError, UnicodeError):
        odd = re.search(r"[^\t\n\r -~\x85\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]", text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        raise ModelError(f"Line {line}: it holds a control character, so this is not a text model file.") from None


class _Builder:
    """Builds the content from the parser's events, so that depth and the growth through aliases can be capped."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def document(self) -> Any:
        content = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                found = self.node(next(self.events), 0)
                if content is not None and found is not None:
                    raise _at(event, "a second document starts here; keep one model in a file.")
                content = content if found is None else found
        if content is None:
            raise ModelError(_EMPTY)
        return content

    def node(self, event: Any, depth: int, as_text: bool = False) -> Any:
        if depth > limits.NESTING:
            raise _at(event, _TOO_DEEP)
        before = self.size
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise _at(event, f"the alias *{event.anchor} has no anchor before it; put text in quotes.")
            value, size = self.anchors[event.anchor]
        elif isinstance(event, yaml.ScalarEvent):
            null = not event.style and (not event.value or (event.value in _NULLS and not as_text))
            value, size = None if null else event.value, 1 + len(event.value) // 20
        else:
            value, size = (self.mapping if isinstance(event, yaml.MappingStartEvent) else self.sequence)(depth), 1
        self.size += size
        if self.size > limits.FILE_VALUES:
            raise _at(
                event, f"with its aliases expanded, the file holds over {limits.FILE_VALUES:,} values, the limit."
            )
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.size - before
        return value

    def mapping(self, depth: int) -> _Map:
        found = _Map()
        merged: dict[str, Any] = {}
        found.lines = {}
        previous = None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.node(event, depth + 1, as_text=True)
            if not isinstance(key, str):
                raise _at(event, "a key must be a word; look for a stray bracket or colon.")
            if key in found:
                raise _at(event, f"the key {quote(key)} is a duplicate, given twice (line {found.lines[key]} too).")
            value_event = next(self.events)
            value = self.node(value_event, depth + 1, as_text=key.lower() in _TEXT_KEYS)
            if value is None and _joined(previous, event):
                raise _decimal_comma(previous, event)
            previous = value_event
            if key == "<<" and isinstance(value, dict):
                merged |= value
            else:
                found[key], found.lines[key] = value, event.start_mark.line + 1
        found.update(merged | found)
        return found

    def sequence(self, depth: int) -> _List:
        found = _List()
        found.lines = {}
        previous, joined, spaced = None, None, False
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            found.lines[len(found)] = event.start_mark.line + 1
            found.append(self.node(event, depth + 1))
            if _joined(previous, event):
                joined = joined or (previous, event)
            elif previous:
                spaced = True
            previous = event
        # [1,2,3] is a list of three; in [1, 1,9, 2,6] the commas without a space may be decimal ones.
        if joined and spaced:
            raise _decimal_comma(*joined)
        return found


def _joined(first: Any, second: Any) -> bool:
    """Whether two scalars are digits with nothing but a comma between them."""
    return (
        isinstance(first, yaml.ScalarEvent)
        and isinstance(second, yaml.ScalarEvent)
        and first.value.isdigit()
        and second.value[:1].isdigit()
        and first.end_mark is not None
        and second.start_mark is not None
        and (first.end_mark.line, first.end_mark.column + 1) == (second.start_mark.line, second.start_mark.column)
    )


def _decimal_comma(first: Any, second: Any) -> ModelError:
    return _at(
        second,
        f"the comma in {first.value},{second.value} separates two values. For a decimal write "
        f"{first.value}.{second.value}; between values put a space after the comma.",
    )


def _at(event: Any, message: str) -> ModelError:
    return ModelError(f"Line {event.start_mark.line + 1}: {message}")
