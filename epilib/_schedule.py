"""The moments at which time-dependent rates change suddenly, so that no solver steps over them."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from ._algebra import TIME
from ._compile import function
from ._errors import SimulationError
from ._model import Model, symbols

MAX_SWITCHES = 100_000
_WHOLE = (sp.floor, sp.ceiling, sp.Mod)


@lru_cache(maxsize=64)
def triggers(model: Model) -> tuple[tuple[sp.Expr, str], ...]:
    """List functions of time alone that mark a change, inner ones first.

    The kind is "zero" (at its zeros), "whole" (as it passes a whole number) or "angle" (periodic).
    """
    found: dict[tuple[sp.Expr, str], None] = {}
    states = set(symbols(model.states))
    for rate in model.equations.values():
        for node in sp.postorder_traversal(rate) if rate.has(TIME) else ():
            marks = []
            if node.is_Relational:
                marks = [(node.lhs - node.rhs, "zero")]
            elif isinstance(node, _WHOLE):
                marks = [(node.args[0] / (node.args[1:] or (1,))[0], "whole")]
            elif isinstance(node, sp.Max | sp.Min):
                marks = [(a - b, "zero") for a, b in sp.utilities.subsets(node.args, 2)]
            elif isinstance(node, sp.sin | sp.cos):
                marks = [(node.args[0], "angle")]
            elif isinstance(node, sp.Heaviside | sp.Abs | sp.sign):
                marks = [(node.args[0], "zero")]
            elif node.is_Add and not node.has(*_WHOLE, sp.sin, sp.cos, sp.exp, sp.Piecewise):
                marks = [(node, "zero")]  # the t - 50 at the centre of a smooth pulse
            for expr, kind in marks:
                if expr.has(TIME) and states.isdisjoint(expr.free_symbols):
                    found[expr, kind] = None
    return tuple(found)


@lru_cache(maxsize=64)
def _compiled(model: Model) -> list[tuple[Callable[..., Any], str]]:
    args = [TIME, symbols(model.parameters)]
    return [(function(args, [expr], "numpy"), kind) for expr, kind in triggers(model)]


def _crossings(curve: Callable[[Any], Any], grid: np.ndarray, kind: str) -> list[float]:
    heights = curve(grid)
    levels = np.floor(heights) if kind == "whole" else np.sign(heights)
    jumps = np.abs(np.diff(np.nan_to_num(levels)))
    if kind == "whole" and jumps.sum() > MAX_SWITCHES:
        raise SimulationError(f"The rates switch more than {MAX_SWITCHES:,} times in this run.")
    times = []
    for k in np.flatnonzero((jumps > 0) & np.isfinite(heights[1:] + heights[:-1])):
        low, high = sorted(levels[k : k + 2])
        for level in np.arange(low + 1, high + 1) if kind == "whole" else [0.0]:
            times.append(
                brentq(
                    lambda t, c=level: float(curve(t)) - c,
                    *grid[k : k + 2],
                    xtol=1e-300,
                    disp=False,
                )
            )
    return times


def schedule(
    model: Model, values: Sequence[float], first: float, last: float
) -> tuple[tuple[float, ...], float]:
    """Return the times at which to restart the solver, and the longest safe step (0: no limit)."""
    if not _timed(model):
        return (), 0.0
    span, breaks, longest = last - first, np.empty(0), (last - first) / 200
    near = 1e-12 * max(abs(first), abs(last))
    numbers = np.array(values)
    with np.errstate(all="ignore"):
        for compiled, kind in _compiled(model):

            def curve(t: Any, compiled: Callable[..., Any] = compiled) -> Any:
                return compiled(np.asarray(t), numbers)[0] + np.zeros(np.shape(t))

            grid = np.linspace(first, last, int(min(max(20 * span / longest, 4000), 2e6)) + 1)
            grid = np.unique(np.r_[grid, breaks - near, breaks + near].clip(first, last))
            if kind == "angle":
                speed = np.nanmedian(np.abs(np.diff(curve(grid)) / np.diff(grid)))
                longest = min(longest, 0.15 / speed) if speed else longest
            else:
                breaks = np.unique(np.r_[breaks, _crossings(curve, grid, kind)])
    breaks = breaks[(breaks > first + 8 * near) & (breaks < last - 8 * near)]
    return tuple(breaks[np.diff(breaks, prepend=-np.inf) > 8 * near].tolist()), float(longest)


@lru_cache(maxsize=64)
def _timed(model: Model) -> bool:
    return any(rate.has(TIME) for rate in model.equations.values())
