"""The basic reproduction number, by the next-generation matrix."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from . import _disease_free
from ._algebra import derivatives, tidy
from ._compile import of_state
from ._errors import AnalysisError, InputError
from ._markup import Block, Displayed, Equations, Paragraph, Tex, latex
from ._model import Model, Values, rationals, require_model, symbols
from ._radius import product_with_inverse, radius
from ._split import new_infections
from ._stability import spectrum


@dataclass(frozen=True, repr=False, eq=False)
class NextGeneration(Displayed):
    """R0 and the pieces that it is made from.

    Attributes
    ----------
    state : dict
        The disease-free state.
    new_infections : dict
        The terms counted as new. The size of R0 depends on them; its threshold does not.
    F : sympy matrix
        New infections, in the order of ``model.infected``.
    V : sympy matrix
        Transitions.
    K : sympy matrix
        F V⁻¹.
    r0 : sympy expression or float
        Its spectral radius.
    """

    state: dict[str, Any]
    new_infections: dict[str, sp.Expr]
    F: sp.Matrix
    V: sp.Matrix
    K: sp.Matrix
    r0: Any

    def _blocks(self) -> Iterable[Block]:
        yield Paragraph("Counted as new infections, in the order of the rows of F and V:")
        yield Equations(
            [
                (Tex(rf"\mathrm{{new}}\ {latex(sp.Symbol(k))}", f"new {k}"), v)
                for k, v in self.new_infections.items()
            ]
        )
        for name, value in (("F", self.F), ("V", self.V), ("R_0", sp.S(self.r0))):
            yield Equations([(sp.Symbol(name), value)])


@lru_cache(maxsize=64)
def matrices(model: Model) -> tuple[sp.Matrix, sp.Matrix]:
    """Return F and V with nobody infected, as functions of the other compartments."""
    require_model(model, autonomous=True)
    if not model.infected:
        raise InputError(
            "R0 needs to know which compartments are infected: Model(..., infected=['I']), or "
            "model.replace(infected=['I'])."
        )
    infected, new = symbols(model.infected), new_infections(model)
    empty = dict.fromkeys(infected, sp.S.Zero)
    f = derivatives(list(new.values()), infected).xreplace(empty)
    v = derivatives([new[name] - model.equations[name] for name in new], infected).xreplace(empty)
    if f.has(sp.nan, sp.zoo) or v.has(sp.nan, sp.zoo):
        raise AnalysisError(
            "The next-generation method fails: a rate has no finite slope where the infected "
            "compartments are empty."
        )
    return f, v


@lru_cache(maxsize=64)
def compiled(model: Model, module: str = "math") -> Callable[..., Any]:
    f, v = matrices(model)
    return of_state(model, [*f, *v], module)


def _refuse_signs(model: Model, negative_f: np.ndarray, positive_v: np.ndarray) -> None:
    np.fill_diagonal(positive_v, False)
    for fault, what in (
        (negative_f, "F has a negative"),
        (positive_v, "V has a positive off-diagonal"),
    ):
        if fault.any():
            row, column = (model.infected[k] for k in np.argwhere(fault)[0])
            raise AnalysisError(
                f"The next-generation method fails: {what} entry, where {column} acts on {row}. "
                "Check the signs of the values and of new_infections."
            )


def evaluate(
    model: Model, state: Sequence[float], values: Sequence[float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Return F, V, K and R0 as numbers, once the method's conditions are checked."""
    n = len(model.infected)
    try:
        f, v = np.array(compiled(model)(state, values), dtype=float).reshape(2, n, n)
    except (ArithmeticError, ValueError):
        raise AnalysisError("F or V is undefined at the disease-free state.") from None
    noise = 1e-14 * np.abs(v).max()
    _refuse_signs(model, f < -noise, v > noise)
    if spectrum(-v)[0].real >= 0:
        raise AnalysisError(
            "The next-generation method fails: V is singular or unstable, so without new "
            "infections the infected compartments would not empty. Give each a way out, and "
            "count every source of growth in new_infections."
        )
    k = np.linalg.solve(v.T, f.T).T
    return f, v, k, float(np.abs(spectrum(k)).max())


def free_state(model: Model, values: Values, at: Any) -> tuple[list[float], list[float]]:
    """Return the disease-free state and the parameter values, both in the model's order."""
    require_model(model)
    matrices(model)
    exact = rationals(model, values)
    numbers = list(map(float, exact.values()))
    state = _disease_free.numerical(
        model, exact, at, lambda state: evaluate(model, list(state.values()), numbers)[3]
    )
    return list(state.values()), numbers


def _staged(model: Model, at: Any) -> tuple[Any, ...]:
    """Return the disease-free state, its long formulas, and F, V and K still without those."""
    f, v = matrices(model)
    state = _disease_free.symbolic(model, at)
    # Long formulas go in last, so that R0 keeps the structure of the model.
    stages = [
        {sp.Symbol(k): x for k, x in state.items() if (sp.count_ops(x) < 4) == short}
        for short in (True, False)
    ]
    f, v = (m.xreplace(stages[0]).applyfunc(tidy) for m in (f, v))
    if f.has(sp.nan, sp.zoo) or v.has(sp.nan, sp.zoo):
        raise AnalysisError("F or V is undefined at the disease-free state.")
    positive = {s: sp.Dummy(positive=True) for s in f.free_symbols | v.free_symbols}
    below, above = (
        np.array([[bool(x.is_negative) for x in row] for row in m.xreplace(positive).tolist()])
        for m in (f, -v)
    )
    if any(x.is_negative for x in v.xreplace(positive).diagonal()):
        raise AnalysisError("The next-generation method fails: V has a negative diagonal entry.")
    _refuse_signs(model, below, above)
    return state, stages[1], f, v, product_with_inverse(f, v)


def symbolic_matrix(model: Model, at: Any) -> tuple[dict[str, sp.Expr], sp.Matrix]:
    """Return the disease-free state and K as formulas, even where R0 has no closed form."""
    state, long, _, _, k = _staged(model, at)
    return state, k.xreplace(long)


def next_generation(model: Model, values: Values | None = None, at: Any = None) -> NextGeneration:
    """Return R0 with its disease-free state, its split, F, V and K. See `r0` for the arguments.

    Examples
    --------
    >>> parts = epi.next_generation(sir)
    >>> parts.F, parts.V
    (Matrix([[Lambda*beta/mu]]), Matrix([[gamma + mu]]))
    """
    require_model(model)
    matrices(model)
    new = {name: sp.factor_terms(gain) for name, gain in new_infections(model).items()}
    if values is not None:
        point, numbers = free_state(model, values, at)
        *arrays, size = evaluate(model, point, numbers)
        f, v, k = (sp.Matrix(array).applyfunc(lambda x: x or sp.S.Zero) for array in arrays)
        return NextGeneration(dict(zip(model.states, point)), new, f, v, k, size)

    state, long, f, v, k = _staged(model, at)
    f, v, k, size = (m.xreplace(long) for m in (f, v, k, radius(k)))
    size = tidy(size)
    given = set().union(*(x.free_symbols for x in _disease_free.chosen(model, at).values()))
    if free := sorted(s.name for s in size.free_symbols - given if s.name in model.states):
        raise AnalysisError(
            f"The disease-free states form a continuum, and R0 = {size} varies along it. "
            f"Choose one with at=..., for example at={{{free[0]!r}: 'N'}}."
        )
    return NextGeneration(state, new, f, v, k, size)


def r0(model: Model, values: Values | None = None, at: Any = None) -> Any:
    """Return the basic reproduction number: a formula, or a float when values are given.

    It raises `AnalysisError`, with the reason, where the model has no disease-free state or
    breaks a condition of the next-generation method.

    Parameters
    ----------
    model
        A model that names its infected compartments.
    values
        A number for each parameter.
    at
        The disease-free state, whole or in part. By default, the one that is stable without the
        disease; in a closed population, one in which nobody has recovered.

    Examples
    --------
    >>> epi.r0(sir)
    Lambda*beta/(mu*(gamma + mu))
    >>> epi.r0(sir, values)
    4.0
    """
    if values is None:
        return next_generation(model, at=at).r0
    return evaluate(model, *free_state(model, values, at))[3]
