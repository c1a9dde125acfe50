"""One way to draw a chart, so that all of them look alike and escape their text."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from pages.parts import colours

Values = Sequence[Any] | np.ndarray


def literal(label: object) -> str:
    """Plotly reads HTML tags, and %{…} in hover text."""
    text = str(label)
    return (
        escape(text if len(text) <= 70 else f"{text[:69]}…", quote=False).replace("%{", "%&#123;").replace("$", "&#36;")
    )


def plain(values: Values) -> list[Any]:
    return [
        literal(v) if isinstance(v, str) else float(v) if v is not None and np.isfinite(v) else None for v in values
    ]


class Chart:
    def __init__(self, title: str, x_title: str, height: int = 300, legend: bool = True) -> None:
        self.traces: list[dict[str, Any]] = []
        self.layout: dict[str, Any] = {
            "title": {"text": literal(title), "font": {"size": 14}, "x": 0, "y": 1, "yanchor": "top", "pad": {"t": 5}},
            "height": height,
            "margin": {"l": 5, "r": 10, "t": 28, "b": 5},
            "xaxis": {"title": {"text": literal(x_title), "standoff": 4}, "rangemode": "tozero", "automargin": True},
            "yaxis": {"rangemode": "tozero", "automargin": True},
            "showlegend": legend,
            "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "traceorder": "normal"},
            "hovermode": "closest",
            "shapes": [],
            "annotations": [],
        }

    def add(self, kind: str, name: str | None, x: Values, y: Values, **style: Any) -> None:
        named = {"name": literal(name or ""), "showlegend": name is not None}
        hover = {"hovertemplate": "%{x:,.4~g}, %{y:,.4~g}"}
        self.traces.append({"type": kind, "x": plain(x), "y": plain(y)} | named | hover | style)

    def line(self, name: str | None, x: Values, y: Values, colour: str, dash: str = "solid", width: float = 3) -> None:
        self.add("scatter", name, x, y, mode="lines", line={"color": colour, "dash": dash, "width": width})

    def band(self, name: str, x: np.ndarray, lower: np.ndarray, upper: np.ndarray, colour: str) -> None:
        """Where there is no upper edge, only the lower one is drawn."""
        both = np.isfinite(lower) & np.isfinite(upper)
        if not both.any():
            return self.line(name, x, lower, colour, width=1.5)
        outline = np.append(x[both], x[both][::-1]), np.append(lower[both], upper[both][::-1])
        style = {"fill": "toself", "fillcolor": colours.faint(colour, 0.13), "line": {"color": colour, "width": 1.2}}
        return self.add("scatter", name, *outline, mode="lines", hoveron="points", **style)

    def points(
        self, name: str | None, x: Values, y: Values, colour: str, symbol: str = "circle", size: int = 11
    ) -> None:
        self.add("scatter", name, x, y, mode="markers", marker={"color": colour, "symbol": symbol, "size": size})

    def bars(self, name: str | None, x: Values, y: Values, colour: str, **style: Any) -> None:
        self.add("bar", name, x, y, marker={"color": colour}, **style)

    def rule(self, axis: str, at: float, label: str, colour: str = colours.BASELINE, dash: str = "dot") -> None:
        """A labelled line across the chart, at a value of the axis x or y."""
        other = "y" if axis == "x" else "x"
        ends = {f"{axis}0": at, f"{axis}1": at, f"{other}0": 0, f"{other}1": 1, f"{other}ref": "paper"}
        self.layout["shapes"].append({"type": "line", "line": {"color": colour, "dash": dash, "width": 1.5}, **ends})
        place = {axis: at, other: 1 if axis == "x" else 0, f"{other}ref": "paper"}
        anchors = {"xanchor": "right", "yanchor": "top"} if axis == "x" else {"xanchor": "left", "yanchor": "bottom"}
        note = {"text": literal(label), "showarrow": False, "font": {"color": colour, "size": 12}}
        self.layout["annotations"].append(note | place | anchors)

    def beyond(self, start: float, end: float, label: str) -> None:
        """Shade a range of x."""
        box = {
            "x0": start,
            "x1": end,
            "y0": 0,
            "y1": 1,
            "yref": "paper",
            "fillcolor": colours.faint(colours.BASELINE, 0.15),
        }
        self.layout["shapes"].append({"type": "rect", "line": {"width": 0}, "layer": "below", **box})
        place = {"x": end, "y": 0, "yref": "paper", "xanchor": "right", "yanchor": "bottom"}
        self.layout["annotations"].append({"text": literal(label), "showarrow": False, **place})

    def axis(self, name: str, **settings: Any) -> None:
        self.layout[f"{name}axis"] |= settings

    def top(self, *values: Values) -> None:
        """End the y axis a little above these values, whatever else is drawn."""
        known = np.concatenate([np.asarray(part, dtype=float).ravel() for part in values])
        if (known := known[np.isfinite(known)]).any():
            self.axis("y", range=[0, 1.12 * float(known.max())])

    def figure(self) -> go.Figure:
        # Validation takes ten times as long as the rest, and a test does it for every chart instead.
        return go.Figure({"data": self.traces, "layout": self.layout}, _validate=False)

    def show(self, key: str) -> None:
        st.plotly_chart(self.figure(), key=key, config={"displayModeBar": False})


def in_pairs(charts: Sequence[Chart], key: str) -> None:
    for start in range(0, len(charts), 2):
        side_by_side(charts[start : start + 2], f"{key} {start}")


def side_by_side(charts: Sequence[Chart], key: str) -> None:
    for index, (chart, column) in enumerate(zip(charts, st.columns(len(charts)), strict=True)):
        with column:
            chart.show(f"{key} {index}")
