"""Reduce a rational system to triangular cases, by exact elimination.

The unknowns are non-negative, and any other symbol is a positive parameter. Work is counted in
terms handled, never in seconds, so every machine gives up at the same point.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.polys.rings import PolyElement as Poly

from ._algebra import expanded_size, terms

_WORK = 25_000
_TERMS = 300
_DEGREE = 48
_UNKNOWNS = 60


class TooHard(Exception):
    """The system is not rational, or elimination would take too long."""


@dataclass(frozen=True)
class Case:
    """Part of the solution set. Read backwards, each step fixes one unknown from its equations."""

    steps: tuple[tuple[int, tuple[Poly, ...]], ...] = ()
    nonzero: frozenset[Poly] = frozenset()
    solved: bool = True  # False where a symbolic case was abandoned

    def assuming(self, *polys: Poly) -> "Case":
        return replace(self, nonzero=self.nonzero.union(polys))

    def then(self, unknown: int, *polys: Poly) -> "Case":
        return replace(self, steps=(*self.steps, (unknown, polys)))


def _normal(poly: Poly) -> Poly:
    poly = poly.primitive()[1]
    return -poly if poly.LC < 0 else poly


def _total_degree(poly: Poly) -> int:
    return max(map(sum, poly))


def _balances(exprs: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """Find sums of equations in which nonlinear terms cancel, as an infection does in S' + E'."""
    rows: list[dict[sp.Expr, sp.Expr]] = []
    for expr in exprs:
        rows.append({})
        for term in terms(expr, unknowns):
            number, rest = term.as_coeff_Mul()
            rows[-1][rest] = rows[-1].get(rest, 0) + number
    kinds = list(dict.fromkeys(kind for row in rows for kind in row))
    nonlinear = [
        k for k in kinds if k.as_independent(*unknowns, as_Add=False)[1] not in (1, *unknowns)
    ]
    if not nonlinear or len(nonlinear) * len(rows) > 2000:
        return []
    weights = sp.Matrix([[row.get(kind, 0) for row in rows] for kind in nonlinear]).nullspace()
    return [
        sp.Add(*[w * c * kind for w, row in zip(weight, rows) for kind, c in row.items()])
        for weight in weights
        if sum(w != 0 for w in weight) > 1
    ]


class Elimination:
    """Split ``exprs = 0`` into cases, by branching on factors and removing unknowns."""

    def __init__(self, exprs: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> None:
        self.n, self.work = len(unknowns), 0
        if self.n > _UNKNOWNS:
            raise TooHard
        others = sorted(set().union(*[e.free_symbols for e in exprs]) - set(unknowns), key=str)
        self.symbolic = bool(others)
        for expr in exprs:
            powers = expr.atoms(sp.Pow)
            if expr.atoms(sp.Function, sp.Max, sp.Min, sp.NumberSymbol) or not all(
                p.exp.is_Integer and abs(p.exp) <= _DEGREE for p in powers
            ):
                raise TooHard
            if max(expanded_size(expr)) > 10 * _TERMS:
                raise TooHard
        self.ring = sp.ring([*unknowns, *others], sp.ZZ)[0]
        self.factored: dict[Poly, list[Poly]] = {}
        self.polys = [self._fraction(e)[0] for e in (*exprs, *_balances(exprs, unknowns))]
        poles = {p.base for expr in exprs for p in expr.atoms(sp.Pow) if p.exp < 0}
        self.poles = [self._fraction(base)[0] for base in sorted(poles, key=str)]

    def _fraction(self, expr: sp.Expr) -> tuple[Poly, Poly]:
        if expr.is_Rational:
            return self.ring(expr.p), self.ring(expr.q)
        if expr.is_Symbol:
            return self.ring(expr), self.ring.one
        if expr.is_Pow:
            top, bottom = (part ** abs(int(expr.exp)) for part in self._fraction(expr.base))
            return (top, bottom) if expr.exp > 0 else (bottom, top)
        top, bottom = self._fraction(expr.args[0])
        for a, b in map(self._fraction, expr.args[1:]):
            if expr.is_Mul:
                top, bottom = top * a, bottom * b
            else:
                _, mine, theirs = bottom.cofactors(b)
                top, bottom = top * theirs + a * mine, bottom * theirs
        return top, bottom

    def cases(self) -> Iterator[Case]:
        nonzero = frozenset(f for pole in self.poles for f in self._factors(pole))
        return self._solve(self.polys, Case(nonzero=nonzero))

    def _spend(self, amount: int) -> None:
        self.work += amount
        if self.work > _WORK:
            raise TooHard

    def _present(self, poly: Poly) -> list[int]:
        return [i for i, degree in enumerate(poly.degrees()[: self.n]) if degree > 0]

    def _peel(self, poly: Poly) -> list[Poly]:
        """Split off the unknowns that divide a polynomial, which is much cheaper than factoring."""
        low = poly.tail_degrees()
        rest = _normal(poly.quo_term((low, 1)) if any(low) else poly)
        alone = [self.ring.gens[i] for i in range(self.n) if low[i]]
        return [*alone, rest] if self._present(rest) else alone

    def _factors(self, poly: Poly) -> list[Poly]:
        if poly not in self.factored:
            used = [s for s, degree in zip(self.ring.symbols, poly.degrees()) if degree > 0]
            # With many parameters factoring can take minutes, and only tidies the result.
            if _total_degree(poly) <= 1 or (self.symbolic and len(poly) * 1.4 ** len(used) > 4000):
                found = [poly]
            else:
                if len(poly) > _TERMS or _total_degree(poly) > (_DEGREE if len(used) == 1 else 16):
                    raise TooHard
                self._spend(len(poly) * len(used) * _total_degree(poly) // 2)
                small = poly.set_ring(sp.ring(used, sp.ZZ)[0])
                found = [f.set_ring(self.ring) for f, _ in small.factor_list()[1]]
            self.factored[poly] = [_normal(f) for f in found if self._present(f)]
        return self.factored[poly]

    def _can_vanish(self, poly: Poly, case: Case) -> bool:
        if poly in case.nonzero:
            return False
        if min(poly.values()) < 0:
            return True
        maybe = [i for i in range(self.n) if self.ring.gens[i] not in case.nonzero]
        return all(any(monomial[i] for i in maybe) for monomial in poly)

    def _solve(self, polys: Sequence[Poly], case: Case) -> Iterator[Case]:
        try:
            yield from self._step(list(dict.fromkeys(_normal(p) for p in polys if p)), case)
        except TooHard:
            if not self.symbolic or self.work > _WORK:
                raise
            yield replace(case, solved=False)

    def _step(self, polys: list[Poly], case: Case) -> Iterator[Case]:
        self._spend(5 + sum(map(len, polys)))
        if not polys:
            yield case
            return
        polys.sort(key=len)
        for poly in polys:
            if min(poly.values()) > 0 and len(poly) > 1:  # non-negative terms vanish one by one
                pieces = [self.ring({monomial: 1}) for monomial in poly]
                yield from self._solve([*(p for p in polys if p != poly), *pieces], case)
                return
        for split in (self._peel, self._factors):
            for poly in polys:
                factors = [f for f in split(poly) if self._can_vanish(f, case)]
                if factors != [poly]:
                    rest = [p for p in polys if p != poly]
                    for k, factor in enumerate(factors):
                        yield from self._solve([*rest, factor], case.assuming(*factors[:k]))
                    return
            # Prefer a pivot that cannot vanish, and of those the one that adds least degree.
            options = [
                (bool(self._present(p.coeff_wrt(i, 1))), self._growth(p, i, polys), len(p), k, i)
                for k, p in enumerate(polys)
                for i in self._present(p)
                if p.degree(i) == 1
            ]
            if options:
                risky, growth, _, k, i = min(options)
                if split == self._factors or not (risky or growth):
                    yield from self._linear(polys, polys[k], i, case)
                    return
        yield from self._resultants(polys, case)

    def _growth(self, pivot: Poly, i: int, polys: list[Poly]) -> int:
        degree = max(sum(monomial[: self.n]) for monomial in pivot)
        return (degree - 1) * sum(p.degree(i) for p in polys if p is not pivot)

    def _linear(self, polys: list[Poly], pivot: Poly, i: int, case: Case) -> Iterator[Case]:
        a, b = pivot.coeff_wrt(i, 1), pivot.coeff_wrt(i, 0)
        rest = [p for p in polys if p is not pivot]

        def put(poly: Poly) -> Poly:
            degree = poly.degree(i)
            result = poly.coeff_wrt(i, degree)
            for k in range(1, degree + 1):
                self._spend((len(result) * len(b) + len(poly) * len(a) ** k) // 20)
                result = result * -b + poly.coeff_wrt(i, degree - k) * a**k
            return result

        guards = [put(guard) for guard in case.nonzero]
        if all(guards):
            known = frozenset(f for guard in (*guards, a) for f in self._peel(guard))
            known |= frozenset(self._factors(_normal(a)))
            yield from self._solve(list(map(put, rest)), Case(case.then(i, pivot).steps, known))
        if self._present(a):
            yield from self._solve([*rest, a, b], case)

    def _resultants(self, polys: list[Poly], case: Case) -> Iterator[Case]:
        degree, _, k, i = min(
            (p.degree(i), len(self._present(p)), k, i)
            for k, p in enumerate(polys)
            for i in self._present(p)
        )
        pivot = polys[k]
        others = [p for p in polys if p is not pivot and p.degree(i) > 0]
        if self.symbolic and (others or degree > 2):
            raise TooHard
        rest = [p for p in polys if p.degree(i) <= 0]
        for other in others:
            used = sorted({*self._present(pivot), *self._present(other)} - {i})
            bound = _total_degree(pivot) * _total_degree(other)
            if len(used) and (len(used) > 2 or bound > (_DEGREE if len(used) == 1 else 12)):
                raise TooHard
            self._spend(bound * (len(pivot) + len(other)))
            small = sp.ring([self.ring.symbols[j] for j in (i, *used)], sp.ZZ)[0]
            resultant = pivot.set_ring(small).resultant(other.set_ring(small))
            rest.append(resultant.set_ring(self.ring) if used else self.ring(resultant))
        yield from self._solve(rest, case.then(i, pivot, *others))
