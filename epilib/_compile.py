"""Sympy expressions to fast numerical functions."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.pycode import PythonCodePrinter

from ._algebra import derivatives
from ._model import Model, symbols


class _RealPrinter(PythonCodePrinter):
    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        # Python's ** turns a negative base complex; math.pow raises instead.
        if expr.exp.is_Integer or abs(expr.exp) == sp.S.Half:
            return super()._print_Pow(expr, rational)
        return f"pow({self._print(expr.base)}, {self._print(expr.exp)})"


class _ArrayPrinter(NumPyPrinter):
    # sympy's own versions cannot mix a condition on time with one on an array of parameters.
    def _print_And(self, expr: sp.And) -> str:
        return "(" + " & ".join(map(self._print, expr.args)) + ")"

    def _print_Or(self, expr: sp.Or) -> str:
        return "(" + " | ".join(map(self._print, expr.args)) + ")"


def function(
    groups: Sequence[Sequence[sp.Symbol] | sp.Symbol], exprs: Sequence[Any], module: str = "math"
) -> Callable[..., Any]:
    """Compile expressions to a function of ``groups``. No name of the user's reaches the code."""
    safe: dict[sp.Symbol, sp.Symbol] = {}

    def rename(symbol: sp.Symbol) -> sp.Symbol:
        return safe.setdefault(symbol, sp.Symbol(f"v{len(safe)}"))

    args = [rename(g) if isinstance(g, sp.Symbol) else list(map(rename, g)) for g in groups]
    renamed = [sp.S(expr).xreplace(safe) for expr in exprs]
    printers = {"math": _RealPrinter, "numpy": _ArrayPrinter}
    printer = printers[module]({"fully_qualified_modules": False}) if module in printers else None
    return sp.lambdify(
        args,
        renamed,
        modules=module,
        printer=printer,
        # A shared subexpression would be computed even in a branch that is not taken.
        cse=not any(expr.has(sp.Piecewise) for expr in renamed),
        docstring_limit=0,
    )


def stacked(columns: Sequence[Any], size: int) -> np.ndarray:
    """Stack the results of a numpy function, some of which are constants."""
    result = np.empty((size, len(columns)))
    for j, column in enumerate(columns):
        result[:, j] = column
    return result


@lru_cache(maxsize=64)
def state_jacobian(model: Model) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix(derivatives(list(model.equations.values()), symbols(model.states)))


def of_state(model: Model, exprs: Sequence[Any], module: str = "math") -> Callable[..., Any]:
    """Compile expressions to a function of (state, parameters)."""
    return function([symbols(model.states), symbols(model.parameters)], exprs, module)


@lru_cache(maxsize=64)
def rates(model: Model, module: str = "math") -> Callable[..., Any]:
    return of_state(model, list(model.equations.values()), module)


@lru_cache(maxsize=64)
def jacobian_entries(model: Model, module: str = "math") -> Callable[..., Any]:
    return of_state(model, list(state_jacobian(model)), module)
