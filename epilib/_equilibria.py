"""All the non-negative equilibria of a model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from . import _exact
from ._compile import jacobian_entries
from ._eliminate import TooHard
from ._errors import AnalysisError
from ._markup import Block, Displayed, Equations, Paragraph, Table
from ._model import Model, Values, rationals, require_model, symbols
from ._search import search
from ._stability import classify, spectrum


@dataclass(frozen=True, repr=False, eq=False)
class Equilibrium(Displayed):
    """A state at which nothing changes.

    Attributes
    ----------
    state : dict
        The size of each compartment: floats, or formulas where no values were given.
    eigenvalues : numpy array
        Those of the Jacobian, the rightmost first. Empty for formulas.
    stability : str
        "stable", "unstable" or "marginal". Empty for formulas.
    free : tuple of str
        For a continuum, the compartments that can take any value along it. ``state`` and
        ``stability`` then describe one member, and ``family`` gives all of them if it can.
    """

    state: dict[str, Any]
    eigenvalues: np.ndarray = field(default_factory=lambda: np.empty(0))
    stability: str = ""
    free: tuple[str, ...] = ()
    family: dict[str, sp.Expr] | None = None

    def _blocks(self) -> Iterable[Block]:
        if self.free:
            yield Paragraph(f"A continuum of equilibria, one for each {' and '.join(self.free)}.")
        if self.family or not self.stability:
            yield Equations([(sp.Symbol(k), v) for k, v in (self.family or self.state).items()])
        else:
            yield _table([self])


def _table(points: Sequence[Equilibrium]) -> Table:
    rows = [[sp.Symbol(name), *(p.state[name] for p in points)] for name in points[0].state]
    rows.append(["rightmost eigenvalue", *(complex(p.eigenvalues[0]) for p in points)])
    rows.append(["stability", *(p.stability for p in points)])
    return Table(["equilibrium", *range(1, len(points) + 1)], rows)


class Equilibria(Displayed, tuple[Equilibrium, ...]):
    """A sequence of equilibria, with the disease-free ones first.

    Attributes
    ----------
    complete : bool
        True when elimination has proved that there are no others.
    continuum : bool
        True when some of them stand for a whole line or surface of equilibria.
    """

    complete: bool

    @property
    def continuum(self) -> bool:
        return any(point.free for point in self)

    def _blocks(self) -> Iterable[Block]:
        numeric = [point for point in self if point.stability and not point.free]
        if numeric:
            yield _table(numeric)
        for k, point in enumerate(self, 1):
            if point not in numeric:
                yield Paragraph(f"Equilibrium {k}:")
                yield from point._blocks()
        if not self.complete:
            yield Paragraph(
                "Not proven complete: these come from a numerical search."
                if self and self[0].stability
                else "Not proven complete: others may exist for which no closed form was found."
            )
        elif not self:
            yield Paragraph("There is no non-negative equilibrium.")


def _linearised(model: Model, root: _exact.Root, numbers: Sequence[sp.Rational]) -> np.ndarray:
    n = len(model.states)
    with mp.workdps(_exact.DIGITS):
        values = [mp.mpf(v.p) / v.q for v in numbers]
        try:
            entries = jacobian_entries(model, "mpmath")(list(map(mp.mpf, root.point)), values)
            matrix = np.array(entries, dtype=float).reshape(n, n)
        except (ZeroDivisionError, TypeError):
            return np.full((n, n), np.nan)
    matrix[np.abs(matrix) < 1e-90] = 0
    return matrix


def solve(
    model: Model, numbers: dict[sp.Symbol, sp.Rational], effort: float = 1.0, exact: bool = True
) -> Equilibria:
    """Find the equilibria for checked values. Below an effort of 1 the search has fewer starts."""
    for rate in model.equations.values():
        for power in rate.atoms(sp.Pow):
            if (size := power.exp.xreplace(numbers)).is_number and abs(size) > 1000:
                raise AnalysisError(f"The exponent {power.exp} is above the limit of 1000.")
    exprs = [rate.xreplace(numbers) for rate in model.equations.values()]
    for name, expr in zip(model.states, exprs):
        if expr.has(sp.zoo, sp.nan, sp.I):
            raise AnalysisError(
                f"At these values the equation for {name} divides by zero or is not real."
            )
    values = [numbers[p] for p in symbols(model.parameters)]
    try:
        if not exact:
            raise TooHard
        roots, complete = _exact.roots(exprs, symbols(model.states)), True
    except TooHard:
        roots, complete = search(model, list(map(float, values)), effort), False
    points: list[Equilibrium] = []
    for root in roots:
        state = dict(zip(model.states, map(float, root.point)))
        if any(np.allclose([*state.values()], [*p.state.values()], 1e-12, 0) for p in points):
            continue
        matrix = _linearised(model, root, values)
        smooth = np.isfinite(matrix).all()
        eigenvalues = spectrum(matrix) if smooth else np.full(len(state), np.nan, complex)
        free = tuple(model.states[i] for i in root.free)
        family = root.formulas and dict(zip(model.states, root.formulas))
        # Without a finite Jacobian, as at I = 0 under sqrt(I), linearisation decides nothing.
        stability = classify(eigenvalues) if smooth else "marginal"
        points.append(Equilibrium(state, eigenvalues, stability, free, family or None))
    points.sort(key=lambda p: (sum(p.state[name] for name in model.infected), *p.state.values()))
    return _collected(points, complete)


def _collected(points: Sequence[Equilibrium], complete: bool) -> Equilibria:
    result = Equilibria(points)
    result.complete = complete
    return result


def equilibria(model: Model, values: Values | None = None) -> Equilibria:
    """Find all the non-negative equilibria, those on the boundary included.

    A rational system of moderate size is solved by exact elimination. Any other goes to a seeded
    numerical search, and the result says that it is not proven complete.

    Parameters
    ----------
    model
    values
        A number for each parameter. Without it the result holds the closed forms, each of which
        may be non-negative only for some parameter values.

    Examples
    --------
    >>> [(point.state, point.stability) for point in epi.equilibria(sir, values)]
    [({'S': 100.0, 'I': 0.0}, 'unstable'), ({'S': 25.0, 'I': 15.0}, 'stable')]
    >>> epi.equilibria(sir)[1].state["S"]
    (gamma + mu)/beta
    """
    require_model(model, autonomous=True)
    if values is not None or not model.parameters:
        return solve(model, rationals(model, {} if values is None else values))
    states = symbols(model.states)
    forms, complete = _exact.closed_forms(list(model.equations.values()), states)
    if not complete and model.infected:  # the disease-free part is often rational on its own
        empty = dict.fromkeys(symbols(model.infected), sp.S.Zero)
        rates = [rate.xreplace(empty) for rate in model.equations.values()]
        if not any(rate.has(sp.nan, sp.zoo) for rate in rates):
            forms += [f for f in _exact.closed_forms([*rates, *empty], states)[0] if f not in forms]
    if not forms and not complete:
        raise AnalysisError("No closed form was found. Give parameter values to get numbers.")
    points = [
        Equilibrium(
            {x.name: form[x] for x in states}, free=tuple(x.name for x in states if form[x] == x)
        )
        for form in forms
    ]
    points.sort(
        key=lambda p: [sum(p.state[k] != 0 for k in ks) for ks in (model.infected, p.state)]
    )
    return _collected(points, complete)
