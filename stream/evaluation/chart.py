"""Curves of one figure against density, as SVG."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from .experiment import UNFILTERED, Means
from .markup import tag
from .methods import Method
from .tables import density_label, shown

WIDTH, HEIGHT = 520, 340
LEFT, RIGHT, TOP, BOTTOM = 44, 500, 12, 294  # the edges of the plot
MOST_TICKS = 7
LABEL_WIDTH = 34  # the room that a density's label needs

# Okabe and Ito's colours, which stay apart for the colour-blind, then darker ones.
PRESET_COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5b2a86")
PRESET_DASHES = ("none", "10 3", "10 3 2 3")
PEER_COLORS = ("#33383d", "#8c6d31", "#8a939c")
PEER_DASHES = ("5 3", "1.5 3", "8 3 1.5 3")


class Style(NamedTuple):
    color: str
    dashes: str
    width: float

    def attributes(self) -> dict[str, object]:
        return {"stroke": self.color, "stroke_dasharray": self.dashes, "stroke_width": self.width}


def styles_for(methods: Sequence[Method]) -> dict[str, Style]:
    """Presets are bold and in colour; peers are thin, dashed and muted."""
    presets = itertools.cycle(Style(c, d, 2.4) for d in PRESET_DASHES for c in PRESET_COLORS)
    peers = itertools.cycle(Style(c, d, 1.5) for d in PEER_DASHES for c in PEER_COLORS)
    styles = {method.name: next(peers if method.peer else presets) for method in methods}
    return {UNFILTERED: Style("#c3c9cf", "none", 1.5), **styles}


def swatch(style: Style) -> Element:
    return tag("svg", tag("path", d="M0 5H28", **style.attributes()), width=28, height=10)


def chart(means: Means, figure: str, title: str, styles: Mapping[str, Style]) -> Element:
    """Exact results have no place on a scale of dB, and are left out."""
    densities = {case: case.density or 0 for case in means}
    least, most = min(densities.values()), max(densities.values())
    across = {c: LEFT + (RIGHT - LEFT) * (d - least) / (most - least) for c, d in densities.items()}
    curves = {
        name: {c: v for c in means if math.isfinite(v := getattr(means[c][name], figure))}
        for name in next(iter(means.values()))
    }
    ticks = _ticks([value for curve in curves.values() for value in curve.values()] or [0])

    def down(value: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (value - ticks[0]) / (ticks[-1] - ticks[0])

    svg = tag("svg", viewBox=f"0 0 {WIDTH} {HEIGHT}", role="img", aria_label=title)
    for tick in ticks:
        svg.append(tag("path", d=f"M{LEFT} {down(tick):.1f}H{RIGHT}", class_="grid"))
        svg.append(tag("text", f"{tick:g}", x=LEFT - 8, y=down(tick) + 4, text_anchor="end"))
    labelled = -math.inf
    for case, x in across.items():
        svg.append(tag("path", d=f"M{x:.1f} {TOP}V{BOTTOM}", class_="grid"))
        if x - labelled >= LABEL_WIDTH:
            svg.append(tag("text", density_label(case), x=x, y=BOTTOM + 20))
            labelled = x
    svg.append(tag("text", "Noise density", x=(LEFT + RIGHT) / 2, y=HEIGHT - 6))
    for name in sorted(curves, key=lambda name: styles[name].width):  # presets go on top
        curve, style = curves[name], styles[name]
        points = " ".join(f"{across[case]:.1f},{down(value):.1f}" for case, value in curve.items())
        line = tag("polyline", tag("title", name), points=points, **style.attributes())
        group = tag("g", line, class_="curve", fill=style.color)
        for case, value in curve.items():
            tip = tag("title", f"{name} at {density_label(case)}: {shown(value, figure)}")
            group.append(tag("circle", tip, cx=across[case], cy=down(value), r=style.width + 0.8))
        svg.append(group)
    return tag("figure", tag("figcaption", title), svg)


def _ticks(values: Sequence[float]) -> list[float]:
    """Two or more round numbers that span the values."""
    low, high = min(values), max(values)
    rough = max(high - low, 1e-3) / MOST_TICKS
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    first = math.floor(low / step)
    return [round(at * step, 6) for at in range(first, max(math.ceil(high / step), first + 1) + 1)]
