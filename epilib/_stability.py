"""Jacobians, characteristic polynomials and the Routh–Hurwitz criterion."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from . import _text
from ._algebra import blocks, expanded_size, tidy
from ._compile import state_jacobian
from ._errors import AnalysisError, InputError
from ._markup import Block, Displayed, Equations, Paragraph
from ._model import Model, named, require_model
from ._parse import read

LAMBDA = sp.Symbol("lambda")


def spectrum(matrix: np.ndarray) -> np.ndarray:
    """Return the eigenvalues, rightmost first. Working block by block keeps small ones accurate."""
    if not np.isfinite(matrix).all():
        raise AnalysisError("The Jacobian is infinite or undefined at an equilibrium.")
    parts = [np.linalg.eigvals(matrix[np.ix_(block, block)]) for block in blocks(matrix)]
    values = np.concatenate([np.empty(0, complex), *parts])
    noise = 1e-13 * np.abs(values).max(initial=0)
    values.real[np.abs(values.real) <= noise] = 0
    values.imag[np.abs(values.imag) <= 1e-7 * np.abs(values)] = (
        0  # a repeated root, split by rounding
    )
    return np.sort_complex(values)[::-1]


def classify(eigenvalues: np.ndarray) -> str:
    rightmost = eigenvalues.real.max(initial=-np.inf)
    return "stable" if rightmost < 0 else "unstable" if rightmost > 0 else "marginal"


def expression(value: Any, what: str) -> sp.Expr:
    """Read a number, exactly, or a formula."""
    if isinstance(value, sp.Expr):
        return read(value)[0]
    if (
        isinstance(value, str)
        and any(c.isalpha() and c not in "eE" for c in value)
        or value in ("e", "E")
    ):
        return read(value)[0]
    return sp.Rational(_text.exact(value, what))


def jacobian(model: Model, at: Any = None, values: Mapping[str, Any] | None = None) -> sp.Matrix:
    """Return the Jacobian matrix, in the order of ``model.states``.

    Parameters
    ----------
    model
    at
        An equilibrium, or a mapping from names to numbers or formulas to substitute.
    values
        Parameter values to substitute as well.

    Examples
    --------
    >>> epi.jacobian(sir, at={"S": "Lambda/mu", "I": 0})
    Matrix([
    [-mu,             -Lambda*beta/mu],
    [  0, Lambda*beta/mu - gamma - mu]])
    """
    require_model(model)
    matrix = sp.Matrix(state_jacobian(model))
    known = (*model.states, *model.parameters, *model._unused, "t")
    inexact = False
    for given in (getattr(at, "state", at), values):
        chosen = named({} if given is None else given, known, "compartment or parameter")
        inexact |= any(isinstance(v, float) and not v.is_integer() for v in chosen.values())
        swaps = {sp.Symbol(k): expression(v, f"The value of {k!r}") for k, v in chosen.items()}
        matrix = matrix.xreplace(swaps)
    if matrix.has(sp.nan, sp.zoo):
        raise AnalysisError("The Jacobian is undefined there: a denominator is zero.")
    return matrix.applyfunc(lambda entry: sp.nfloat(entry, 15)) if inexact else matrix


def _coefficients(matrix: sp.Matrix) -> list[sp.Expr]:
    """Expand det(λI − matrix), treating each entry that is not a number as one letter."""
    masks = {entry: sp.Dummy() for entry in matrix if not entry.is_Rational}
    paths = np.array(matrix) != 0
    if masks and np.prod((paths | np.eye(len(paths), dtype=bool)).sum(1), dtype=float) > 2e6:
        raise AnalysisError(
            "The determinant would have too many terms. Substitute numbers for the parameters."
        )
    masked = DomainMatrix.from_Matrix(matrix.applyfunc(lambda entry: masks.get(entry, entry)))
    unmask = {mask: entry for entry, mask in masks.items()}
    return [masked.domain.to_sympy(c).xreplace(unmask) for c in masked.charpoly()]


def characteristic_polynomial(matrix: Any, at: Any = None, symbol: sp.Symbol = LAMBDA) -> sp.Expr:
    """Return det(λI − J) as a product of factors.

    Parameters
    ----------
    matrix
        A square matrix, or a model, whose Jacobian is then taken ``at`` a state.
    symbol
        The variable. If the matrix already uses its name, an underscore is added.

    Examples
    --------
    >>> epi.characteristic_polynomial(sir, at={"S": "Lambda/mu", "I": 0})
    (lambda + mu)*(-Lambda*beta/mu + gamma + lambda + mu)
    """
    if isinstance(matrix, Model):
        matrix = jacobian(matrix, at)
    if not isinstance(matrix, sp.MatrixBase | np.ndarray) or matrix.shape != matrix.shape[:1] * 2:
        raise InputError("characteristic_polynomial takes a square matrix or a model.")
    matrix = sp.Matrix(matrix)
    inexact = matrix.has(sp.Float)
    matrix = matrix.applyfunc(lambda entry: read(entry)[0] if inexact else entry)
    while symbol in matrix.free_symbols:
        symbol = sp.Symbol(symbol.name + "_")
    result = sp.S.One
    for block in blocks(matrix):
        whole = sp.Add(
            *[c * symbol**k for k, c in enumerate(_coefficients(matrix[block, block])[::-1])]
        )
        small = (
            len(block) > 1 and max(expanded_size(whole)) <= 500 and len(whole.free_symbols) <= 16
        )
        factors = (
            [f for f in sp.Mul.make_args(sp.factor(whole)) if f.has(symbol)] if small else [whole]
        )
        for factor in factors:
            base, power = factor.as_base_exp()
            parts = sp.collect(base, symbol, evaluate=False)
            lead = parts[max(parts, key=lambda monomial: sp.degree(monomial, symbol))]
            neat = tidy if len(block) > 1 else sp.S
            result *= sp.Add(*[neat(c / lead) * monomial for monomial, c in parts.items()]) ** power
    return sp.nfloat(result, 15) if inexact else result


@dataclass(frozen=True, repr=False)
class Hurwitz(Displayed):
    """The Routh–Hurwitz test of a polynomial.

    Attributes
    ----------
    coefficients : tuple
        From the highest power down, with the first made positive.
    minors : tuple
        The leading principal minors of the Hurwitz matrix.
    stability : str
        "stable", "unstable" or "marginal". With symbols, all taken as positive, it is
        "conditional" where the signs of the minors decide.
    """

    coefficients: tuple[Any, ...]
    minors: tuple[Any, ...]
    stability: str

    def _blocks(self) -> Iterable[Block]:
        minors = [sp.Float(m, 7) if isinstance(m, float) else m for m in self.minors]
        yield Equations([(sp.Symbol(f"Delta_{k}"), m) for k, m in enumerate(minors, 1)])
        conditional = self.stability == "conditional"
        yield Paragraph(
            "Stable exactly when every minor is positive."
            if conditional
            else f"Verdict: {self.stability}."
        )


def _routh(a: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Return the minors from Routh's table, as far as the first that is zero."""
    upper, lower, minors = list(a[::2]), list(a[1::2]), [sp.S.One]
    while lower and minors[-1]:
        minors.append(minors[-1] * lower[0])
        ratio = upper[0] / lower[0] if lower[0] else 0
        upper, lower = lower, [u - ratio * v for u, v in zip(upper[1:], [*lower[1:], 0])]
    return minors[1:]


def _minors(a: Sequence[sp.Expr]) -> list[sp.Expr]:
    n = len(a) - 1
    matrix = sp.Matrix(n, n, lambda i, j: a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0)
    minors = _routh(a) if all(c.is_Rational for c in a) else []
    minors += [(-1) ** k * _coefficients(matrix[:k, :k])[-1] for k in range(len(minors) + 1, n)]
    return [*minors[: n - 1], a[-1] * (minors[n - 2] if n > 1 else 1)]


def _numerical_verdict(a: Sequence[sp.Expr], inexact: bool) -> str:
    if inexact:  # the rounding of the coefficients moves a pair of roots off the axis
        roots = np.roots([float(c) for c in a])
        if roots.all() and abs((roots.real / np.abs(roots)).max()) < 1e-12:
            return "marginal"
    poly = sp.Poly(
        [c if c.is_Rational else sp.Rational(c.evalf(60)) for c in a], LAMBDA, domain=sp.QQ
    )
    exact = all(c.is_Rational for c in a)
    minors = _routh(poly.all_coeffs())
    if exact and min(minors) != 0:
        return "stable" if min(minors) > 0 else "unstable"
    # A zero minor decides nothing, so nudge the roots to the right and to the left.
    right, left = (
        min(_routh(poly.shift(sp.Rational(k, 10**40)).all_coeffs())) > 0 for k in (-1, 1)
    )
    return "stable" if right else "marginal" if left else "unstable"


def routh_hurwitz(polynomial: Any, symbol: sp.Symbol = LAMBDA) -> Hurwitz:
    """Test whether every root of a polynomial has a negative real part.

    Parameters
    ----------
    polynomial
        The coefficients from the highest power down, as numbers or expressions, or a sympy
        polynomial in ``symbol``.

    Examples
    --------
    >>> test = epi.routh_hurwitz([1, 2, 3, 6])
    >>> test.minors, test.stability
    ((2, 0, 0), 'marginal')
    """
    if isinstance(polynomial, sp.Expr) and not isinstance(polynomial, sp.Poly):
        spare = sp.Symbol(symbol.name + "_")
        symbol = spare if polynomial.has(spare) else symbol
        if not polynomial.is_polynomial(symbol):
            raise InputError(f"The expression is not a polynomial in {symbol}.")
        polynomial = sp.Poly(polynomial, symbol)
    if isinstance(polynomial, sp.Poly):
        polynomial = polynomial.all_coeffs()
    if isinstance(polynomial, str) or not isinstance(polynomial, Iterable):
        raise InputError("routh_hurwitz takes a list of coefficients, the highest power first.")
    given = list(polynomial)
    inexact = any(
        isinstance(c, float) or (isinstance(c, sp.Expr) and c.has(sp.Float)) for c in given
    )
    a = [expression(c, "A coefficient") for c in given]
    if not 2 <= len(a) <= 51 or a[0] == 0:
        raise InputError("Give 2 to 51 coefficients, the highest power first and not zero.")
    a = [-c for c in a] if a[0].could_extract_minus_sign() else a
    minors = _minors(a)
    if all(c.is_number for c in a):
        stability = _numerical_verdict(a, inexact)
        if inexact:
            return Hurwitz(tuple(map(float, a)), tuple(map(float, minors)), stability)
        return Hurwitz(tuple(a), tuple(minors), stability)
    positive = {s: sp.Dummy(positive=True) for c in a for s in c.free_symbols}
    opened = [sp.expand(m) if max(expanded_size(m)) < 3000 else m for m in minors[:-1]]
    signs = [m.xreplace(positive) for m in (a[0], *opened, a[-1])]
    if all(m.is_positive for m in signs):
        stability = "stable"
    elif signs[0].is_positive and any(
        m.is_negative for m in (*signs, *sp.Tuple(*a).xreplace(positive))
    ):
        stability = "unstable"
    elif (
        all(m.is_positive for m in signs[:-2])
        and all(m.is_nonnegative for m in signs)
        and (sum(m == 0 for m in signs) == 1)
    ):
        stability = "marginal"
    else:
        stability = "conditional"
    return Hurwitz(tuple(a), tuple(map(tidy, minors)), stability)
