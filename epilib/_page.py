"""Sliders for a static page: the model printed as JavaScript, beside a fixed solver and plot."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.jscode import JavascriptCodePrinter

from ._algebra import TIME
from ._errors import AnalysisError
from ._figure import COLOURS, DASHES
from ._integrate import in_logarithms, proportional
from ._markup import label
from ._model import symbols
from ._panel import POSITIONS, Panel
from ._schedule import triggers


class _Printer(JavascriptCodePrinter):
    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.exp == -1:
            return f"(1/({self._print(expr.base)}))"
        return f"Math.pow({self._print(expr.base)}, {self._print(expr.exp)})"

    def _print_Rational(self, expr: sp.Rational) -> str:
        return f"({expr.p}/{expr.q})"


def _function(arguments: str, exprs: Sequence[Any], slots: dict[sp.Symbol, sp.Symbol]) -> str:
    printer = _Printer({"strict": True})
    body = ", ".join(printer.doprint(sp.S(expr).xreplace(slots)) for expr in exprs)
    return f"({arguments}) => [{body}]"


def _json(data: Any) -> str:
    # ASCII only, and no "<", so that no label can end the script element.
    return json.dumps(data).replace("<", r"\u003c")


@cache
def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _switches(panel: Panel) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Return, as formulas, the times at which rates switch, and the speeds of periodic ones."""
    moments, speeds = [], []
    for expr, kind in triggers(panel.model):
        slope = expr.diff(TIME)
        if kind != "whole" and not slope.has(TIME):
            moments += [-expr.xreplace({TIME: 0}) / slope] if kind == "zero" else []
            speeds += [slope] if kind == "angle" else []
        elif kind == "whole" or any(
            test.lhs - test.rhs == expr
            for rate in panel.model.equations.values()
            for test in rate.atoms(sp.Rel)
        ):
            raise AnalysisError(
                "Sliders follow switches at fixed times, such as t < 50, but not repeating ones "
                f"such as those of {expr}. Use simulate for this model."
            )
    return moments, speeds


def html(panel: Panel) -> str:
    """Return self-contained HTML. It makes no request and evaluates no text."""
    model, times = panel.model, panel.times
    slots = {s: sp.Symbol(f"y[{k}]") for k, s in enumerate(symbols(model.states))}
    slots |= {s: sp.Symbol(f"p[{k}]") for k, s in enumerate(symbols(model.parameters))}
    moments, speeds = _switches(panel)
    even = np.allclose(np.linspace(times[0], times[-1], len(times)), times, 1e-12, 0)
    data = {
        "states": model.states,
        "parameters": model.parameters,
        "labels": {name: label(name) for name in panel.setting},
        "setting": panel.setting,
        "times": {"first": times[0], "last": times[-1], "count": len(times)}
        if even
        else [float(f"{t:.12g}") for t in times],
        "sliders": [vars(slider) | {"log": slider.log} for slider in panel.sliders],
        "positions": POSITIONS,
        "presets": list(panel.presets.items()),
        "readouts": list(panel.readouts),
        "logged": proportional(model),
        "timed": any(rate.has(TIME) for rate in model.equations.values()),
        "colours": COLOURS,
        "dashes": DASHES,
    } | {key: getattr(panel, key) for key in ("show", "note", "log", "time", "unit")}
    functions = {
        "rates": _function("t, y, p", list(model.equations.values()), slots),
        "logRates": _function("t, y, p", in_logarithms(model, proportional(model)), slots),
        "switches": _function("p", moments, slots),
        "speeds": _function("p", speeds, slots),
        "generation": _function("p", list(panel.generation or ()), slots),
        "freeState": _function("p", panel.free_state, slots),
        "readouts": _function("p", list(panel.readouts.values()), slots),
    }
    code = ",\n".join(f"{name}: {body}" for name, body in functions.items())
    scripts = "".join(_asset(name) for name in ("solver.js", "plot.js", "controls.js"))
    return (
        f'<div class="epi-explore mathjax_ignore"><style>{_asset("explore.css")}</style>'
        '<p class="epi-idle">Run this cell, or allow scripts, to use the sliders.</p></div>'
        f'<script>(() => {{"use strict";\n{scripts}'
        f"mount({_json(data)}, {{{code}}});\n}})();</script>"
    )
