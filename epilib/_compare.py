"""Whether a printed number or formula agrees with a computed one."""

import random
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from . import _text
from ._algebra import expanded_size, tidy
from ._errors import InputError
from ._parse import read

_RELATIVE = Fraction(1, 10**8)  # ten-digit values carry the rounding of their own inputs


def number_agrees(printed: str, computed: Any, tolerance: float | None = None) -> bool:
    """Allow one unit of the last printed digit, or only ``tolerance`` for an exact statement."""
    if not isinstance(printed, str):
        raise InputError(
            f"Give the printed number as text, '{printed}', so that it keeps its digits."
        )
    if isinstance(computed, complex) and not computed.imag:
        computed = computed.real
    value = _text.exact(printed, "The printed number")
    gap = abs(value - _text.exact(computed, "The computed number"))
    if tolerance is not None:
        if (allowed := _text.exact(tolerance, "The tolerance")) < 0:
            raise InputError("The tolerance cannot be negative.")
        return gap <= allowed
    if "/" in _text.plain(printed):
        return gap <= _RELATIVE * abs(value)
    exponent = _text.decimal(printed, "The printed number").as_tuple().exponent
    return gap <= max(Fraction(10) ** int(exponent), _RELATIVE * abs(value))


def formula(source: Any) -> sp.Matrix:
    """Read a formula, a list of them or a matrix."""
    rows = source.tolist() if isinstance(source, sp.MatrixBase) else source
    rows = rows if isinstance(rows, list | tuple) else [rows]
    cells = [
        [read(x)[0] for x in (row if isinstance(row, list | tuple) else [row])] for row in rows
    ]
    if len({len(row) for row in cells}) != 1:
        raise InputError("A matrix needs at least one row, and rows of one length.")
    return sp.Matrix(cells)


@dataclass(frozen=True)
class Difference:
    """Evidence that two formulas differ: a short residual, or else a point where they do."""

    words: str
    residual: sp.Expr | None = None


def _counterexample(printed: sp.Expr, computed: sp.Expr) -> str | None:
    """Compare at exact positive points. A failed simplification alone would prove nothing."""
    names = sorted(printed.free_symbols | computed.free_symbols, key=str)
    draw, compared = random.Random(0), 0
    for k in range(40):
        # Small whole numbers first, so that a reader can check the counterexample.
        point = {
            name: sp.Integer(draw.randint(1, 5))
            if k < 4
            else sp.Rational(draw.randint(10**5, 10**6), 10 ** draw.randint(4, 6 + k // 12))
            for name in names
        }
        a, b = printed.xreplace(point), computed.xreplace(point)
        exact = a.is_Rational and b.is_Rational
        a, b = (a, b) if exact else (a.evalf(70), b.evalf(70))
        if not (a.is_finite and b.is_finite and a.is_real and b.is_real):
            continue
        if a != b if exact else abs(a - b) > 1e-50 * max(abs(a), abs(b), 1e-10):
            place = ", ".join(f"{name} = {value}" for name, value in point.items())
            return f"at {place or 'every point'} it gives {a.evalf(7)}, against {b.evalf(7)}"
        compared += 1
    if not compared:
        raise InputError("The two formulas are never both real at the positive points tried.")
    return None


def difference(printed: sp.Matrix, computed: sp.Matrix) -> Difference | None:
    """Return None when the difference is identically zero for positive symbols."""
    if printed.shape != computed.shape:
        return Difference(f"its shape is {printed.shape}, against {computed.shape}")
    wrong = [
        (k, a, b, evidence)
        for k, (a, b) in enumerate(zip(printed, computed))
        if a != b and (evidence := _counterexample(a, b))
    ]
    if not wrong:
        return None
    k, a, b, evidence = wrong[0]
    place = ""
    if len(printed) > 1:
        row, column = divmod(k, printed.cols)
        entry = f"({row + 1}, {column + 1})" if printed.cols > 1 else str(row + 1)
        place = f"{len(wrong)} of {len(printed)} entries differ; in entry {entry}, "
    residual = tidy(a - b) if max(expanded_size(a - b)) <= 400 else a - b
    if sp.count_ops(residual) <= 14:
        return Difference(f"{place}printed − computed = ", residual)
    return Difference(place + evidence)
