"""From the cases of an elimination to solutions, as numbers or as formulas."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath as mp
import sympy as sp

from ._algebra import expanded_size, tidy
from ._eliminate import Case, Elimination, Poly, TooHard

DIGITS = 120
_ZERO = mp.mpf(10) ** -45


@dataclass(frozen=True)
class Root:
    """A non-negative solution, or one member of a continuum along the ``free`` unknowns."""

    point: tuple[Any, ...]
    free: tuple[int, ...] = ()
    formulas: tuple[sp.Expr, ...] | None = None


def _value(poly: Poly, point: dict[int, Any]) -> Any:
    """Evaluate a polynomial, giving exactly zero where its terms cancel."""
    parts = [
        mp.fprod([int(c), *(point[i] ** k for i, k in enumerate(monomial) if k)])
        for monomial, c in poly.items()
    ]
    total = mp.fsum(parts)
    return total if abs(total) > _ZERO * mp.fsum(parts, absolute=True) else mp.mpf(0)


def _real_roots(coefficients: list[Any]) -> list[Any]:
    """Isolate the non-negative roots exactly, then refine each to full precision."""
    if len(coefficients) <= 2:
        return [-coefficients[1] / coefficients[0]] if coefficients[1:] else []
    exact = sp.Poly([sp.Rational(sp.Float(c, DIGITS)) for c in coefficients], sp.Dummy())
    roots = []
    for low, high in exact.sqf_part().intervals(
        inf=0, eps=sp.Rational(1, 10**30), fast=True, sqf=True
    ):
        x = mp.mpf((low + high).p) / (low + high).q / 2
        for _ in range(8 if low != high else 0):
            height, slope = mp.polyval(coefficients, x, derivative=True)
            x -= height / slope if slope else 0
        roots.append(x)
    # Rounded coefficients can lift a double root off the axis; it is a root of the derivative.
    degree = len(coefficients) - 1
    if not all(mp.isint(c) for c in coefficients):
        for x in _real_roots([c * (degree - k) for k, c in enumerate(coefficients[:-1])]):
            size = mp.polyval([abs(c) for c in coefficients], abs(x))
            roots += [x] if abs(mp.polyval(coefficients, x)) < _ZERO * size else []
    return roots


def _extend(steps: Sequence[Any], point: dict[int, Any]) -> Iterator[dict[int, Any]]:
    if not steps:
        yield point
        return
    i, polys = steps[-1]
    for poly in polys:
        coefficients = [_value(poly.coeff_wrt(i, k), point) for k in range(poly.degree(i), -1, -1)]
        if coefficients := list(itertools.dropwhile(lambda c: not c, coefficients)):
            for x in _real_roots(coefficients):
                if x >= 0 and not any(_value(p, point | {i: x}) for p in polys):
                    yield from _extend(steps[:-1], point | {i: x})
            return
    if len(polys) > 1 or polys[0].degree(i) > 1:  # a linear step's a = b = 0 is a case of its own
        raise TooHard


def _formulas(case: Case, unknowns: Sequence[sp.Symbol]) -> list[dict[sp.Symbol, sp.Expr]]:
    """Back-substitute linear and quadratic steps; unknowns that are free stand for themselves."""
    partial: list[dict[sp.Symbol, sp.Expr]] = [{}]
    for i, (poly, *others) in reversed(case.steps):
        if others or poly.degree(i) > 2:
            raise TooHard
        grown = []
        for known in partial:
            c, b, a = (tidy(poly.coeff_wrt(i, k).as_expr()).xreplace(known) for k in range(3))
            if a == 0:
                roots = [-c / b]
            else:
                roots = [(-b + sign * sp.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1)]
            if max(expanded_size(roots[0])) > 10**6:
                raise TooHard
            grown += [known | {unknowns[i]: tidy(root)} for root in roots]
        partial = grown
    return [{x: known.get(x, x) for x in unknowns} for known in partial]


def _trials(free: Sequence[int]) -> Iterator[dict[int, Any]]:
    yield dict.fromkeys(free, mp.mpf(1))
    draw = random.Random(0)
    for _ in range(200 if free else 0):
        scale = draw.uniform(-6, 9)
        yield {i: mp.mpf(10) ** (scale + draw.uniform(-3, 0)) for i in free}


def _within(root: Root, family: Root, unknowns: Sequence[sp.Symbol]) -> bool:
    if family.formulas is None or len(family.free) <= len(root.free):
        return False
    at = {x: sp.Float(v, DIGITS) if v else sp.S.Zero for x, v in zip(unknowns, root.point)}
    gaps = [formula.xreplace(at) - at[x] for formula, x in zip(family.formulas, unknowns)]
    return all(gap.is_finite and abs(gap) < 1e-40 for gap in gaps)


def roots(exprs: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> list[Root]:
    """Find every non-negative solution of a rational system with rational coefficients."""
    system = Elimination(exprs, unknowns)
    found = []
    with mp.workdps(DIGITS):
        for case in system.cases():
            free = tuple(sorted(set(range(len(unknowns))) - {i for i, _ in case.steps}))
            points: list[dict[int, Any]] = []
            for trial in _trials(free):
                points = [
                    point
                    for point in _extend(case.steps, trial)
                    if all(_value(pole, point) for pole in system.poles)
                    and not any(_value(poly, point) for poly in system.polys)
                ]
                if points:
                    break
            formulas = None
            if free and all(len(polys) == polys[0].degree(i) == 1 for i, polys in case.steps):
                formulas = tuple(_formulas(case, unknowns)[0].values())
            if free and not points and not (formulas and _is_negative(formulas)):
                raise TooHard  # sampling cannot prove that the family misses the orthant
            found += [Root(tuple(p[i] for i in sorted(p)), free, formulas) for p in points]
    return [root for root in found if not any(_within(root, other, unknowns) for other in found)]


def _is_negative(formulas: Sequence[sp.Expr]) -> bool:
    """Tell whether some formula is plainly negative or complex for all positive symbols."""
    positive = {s: sp.Dummy(positive=True) for f in formulas for s in f.free_symbols}
    signed = [f.xreplace(positive) for f in formulas if sp.count_ops(f) < 200]
    return any(f.is_negative or f.is_real is False or f.has(sp.zoo, sp.nan) for f in signed)


def closed_forms(
    exprs: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]
) -> tuple[list[dict[sp.Symbol, sp.Expr]], bool]:
    """Solve for general positive parameters. Also say whether every case had a closed form."""
    found: list[dict[sp.Symbol, sp.Expr]] = []
    complete = True
    # A function of the parameters alone is one more parameter.
    nodes = {
        a for e in exprs for a in e.atoms(sp.Function, sp.Pow, sp.NumberSymbol, sp.Max, sp.Min)
    }
    opaque = [a for a in nodes if not a.has(*unknowns) and not (a.is_Pow and a.exp.is_Integer)]
    masks = {a: sp.Dummy(f"m{k}") for k, a in enumerate(sorted(opaque, key=sp.default_sort_key))}
    unmask = {mask: a for a, mask in masks.items()}
    try:
        system = Elimination([e.xreplace(masks) for e in exprs], unknowns)
        for case in system.cases():
            try:
                if not case.solved:
                    raise TooHard
                solutions = _formulas(case, unknowns)
            except TooHard:
                complete = False
                continue
            for solution in solutions:
                solution = {x: value.xreplace(unmask) for x, value in solution.items()}
                defined = all(pole.as_expr().xreplace(solution) != 0 for pole in system.poles)
                if defined and solution not in found and not _is_negative([*solution.values()]):
                    found.append(solution)
    except TooHard:
        complete = False
    special = [
        a
        for a in found
        for b in found
        if a != b and all(b[x].xreplace(a) == a[x] for x in unknowns)
    ]
    return [solution for solution in found if solution not in special], complete
