"""The flow diagram, drawn from the model itself."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.colors import to_rgb

from ._errors import AnalysisError, InputError
from ._figure import axes, math, style
from ._markup import latex, width
from ._model import Flow, Model, named, require_model, symbols
from ._split import is_share, signed_terms

MAX_BOXES = 16
_GAP = np.array([2.3, 1.9])  # inches between boxes
_HALF = np.array([0.3, 0.22])  # half a box


def _flows(model: Model) -> dict[tuple[str | None, str | None], sp.Expr]:
    """Return one rate for each arrow. Without stated flows, pair each gain with a matching loss."""
    flows: list[Flow] = list(model.flows or ())
    if not flows:
        parts, states = signed_terms(model), symbols(model.states)
        losses = [(name, loss) for name in parts for loss in parts[name][1]]
        left = {pair: pair[1] for pair in losses}
        for name, (gains, _) in parts.items():
            for gain in gains:
                matches = [p for p in losses if p[0] != name and is_share(gain, p[1], states)]
                match = min(matches, key=lambda p: p[1] != gain, default=None)
                if match and left[match] != 0:
                    left[match] = sp.expand(left[match] - gain)
                    flows.append((match[0], name, gain))
                else:
                    flows.append((None, name, gain))
        flows += [(name, None, rate) for (name, _), rate in left.items() if rate != 0]
    arrows: dict[tuple[str | None, str | None], sp.Expr] = {}
    for source, target, rate in flows:
        merged = arrows.get((source, target))
        arrows[source, target] = rate if merged is None else sp.factor_terms(merged + rate)
    return arrows


def _layout(model: Model, links: list[tuple[str, str]]) -> dict[str, tuple[float, float]]:
    """Give each population a row, and wind one that is too long over several."""
    groups = [[name] for name in model.states]
    for ends in links:
        a, b = sorted(next(k for k, g in enumerate(groups) if end in g) for end in ends)
        if a != b:
            groups[a] += groups.pop(b)
    rows = [g for g in groups if len(g) > 1] + [[g[0] for g in groups if len(g) == 1]]
    places, row = {}, 0
    for group in rows:
        for k, name in enumerate(sorted(group, key=model.states.index)):
            places[name] = (float(3 - k % 4 if k // 4 % 2 else k % 4), float(row + k // 4))
        row += -(-len(group) // 4)
    return places


def _rim(centre: np.ndarray, towards: np.ndarray) -> np.ndarray:
    heading = towards - centre
    return centre + heading / np.max(np.abs(heading) / (_HALF + 0.03))


def _arrow(ax: Any, a: np.ndarray, b: np.ndarray, bend: float) -> None:
    props = {"arrowstyle": "-|>", "color": "#333333", "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", b, a, arrowprops=props | {"connectionstyle": f"arc3,rad={bend}"})


def _label(ax: Any, at: np.ndarray, side: np.ndarray, rate: sp.Expr) -> None:
    plain = not rate.has(sp.Piecewise, sp.Mod) and width(rate) <= 34
    text = "$" + latex(rate).replace(r"\frac", r"\dfrac") + "$" if plain else "(see equation)"
    ax.text(
        *(at + 0.06 * side),
        text,
        fontsize=12 if width(rate) < 16 else 9,
        ha="center" if abs(side[0]) < 0.4 else "left" if side[0] > 0 else "right",
        va="center" if abs(side[1]) < 0.4 else "bottom" if side[1] > 0 else "top",
    )


def flow_diagram(model: Model, positions: Mapping[str, tuple[float, float]] | None = None) -> Any:
    """Draw a box for each compartment and an arrow for each flow. Infected boxes are tinted.

    Parameters
    ----------
    model
    positions
        ``(column, row)`` for the compartments that you want to place yourself.

    Examples
    --------
    >>> ax = epi.flow_diagram(sir, {"S": (0, 0), "I": (1, 0)})
    """
    require_model(model)
    if len(model.states) > MAX_BOXES:
        raise AnalysisError(f"A diagram of more than {MAX_BOXES} compartments would be unreadable.")
    arrows = _flows(model)
    links = [(a, b) for a, b in arrows if a and b]
    grid = _layout(model, links) | named(positions or {}, model.states, "compartment")
    if len({tuple(place) for place in grid.values()}) < len(grid):
        raise InputError("Two compartments share a position. Give each its own (column, row).")
    centres = {name: _GAP * (x, -y) for name, (x, y) in grid.items()}
    corners = np.array(list(centres.values()))
    low, high = corners.min(0) - (1.15, 1.05), corners.max(0) + (1.15, 1.05)
    ax = axes()
    ax.figure.set_size_inches(high - low)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.axis("off")
    for k, name in enumerate(model.states):
        colour = style(k)["color"]
        fill = 0.75 + 0.25 * np.array(to_rgb(colour)) if name in model.infected else "white"
        x, y = centres[name]
        box = (x - _HALF[0], x + _HALF[0]), y - _HALF[1], y + _HALF[1]
        ax.fill_between(*box, facecolor=fill, edgecolor=colour, linewidth=2)
        ax.text(x, y, math(name), ha="center", va="center", fontsize=16)
    taken: dict[str, list[np.ndarray]] = {name: [] for name in model.states}
    for source, target in links:
        a, b = centres[source], centres[target]
        chord = b - a
        length = np.hypot(*chord)
        right = np.array([chord[1], -chord[0]]) / length
        blocked = any(
            abs((c - a) @ right) < 0.4 and 0.1 < (c - a) @ chord / length**2 < 0.9 for c in corners
        )
        bend = 1.5 / length if blocked else 0.22 if (target, source) in arrows else 0.0
        control = (a + b) / 2 + bend * length * right
        start, end = _rim(a, control), _rim(b, control)
        _arrow(ax, start, end, bend)
        side = right if bend or right[1] > 0 else -right
        _label(
            ax,
            (start + end) / 2 + bend / 2 * np.hypot(*(end - start)) * right,
            side,
            arrows[source, target],
        )
        for name in (source, target):
            taken[name].append((control - centres[name]) / np.hypot(*(control - centres[name])))
    for (leaving, entering), rate in arrows.items():
        if leaving and entering:
            continue
        name = str(leaving or entering)
        wishes = (
            [(0, -1), (0, 1), (1, 0), (-1, 0)] if leaving else [(0, 1), (-1, 0), (1, 0), (0, -1)]
        )
        options = [
            np.array(w) / np.hypot(*w) for w in (*wishes, (1, -1), (-1, 1), (1, 1), (-1, -1))
        ]
        side = min(options, key=lambda o: max([0.6, *(o @ used for used in taken[name])]))
        taken[name].append(side)
        near = _rim(centres[name], centres[name] + side)
        far = near + 0.36 * side
        _arrow(ax, near if leaving else far, far if leaving else near, 0)
        if side[1] == 0:
            _label(ax, far + 0.1 * side, np.array([0, 1]), rate)
        else:
            _label(ax, far, side, rate)
    return ax
