"""Small sympy helpers whose cost is bounded by the size of their input."""

import math
from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from ._errors import AnalysisError

TIME = sp.Symbol("t")


@lru_cache(maxsize=4096)
def expanded_size(expr: sp.Expr) -> tuple[int, int]:
    """Bound the number of terms above and below the line once ``expr`` is one fraction."""
    if expr.is_Pow and expr.exp.is_Integer:
        n = min(abs(int(expr.exp)), 1000)
        top, bottom = (math.comb(k + n - 1, n) for k in expanded_size(expr.base))
        top, bottom = (top, bottom) if expr.exp > 0 else (bottom, top)
    elif expr.is_Mul:
        top, bottom = map(math.prod, zip(*map(expanded_size, expr.args)))
    elif expr.is_Add:
        sizes = [expanded_size(arg) for arg in expr.args]
        below = {sp.denom(arg): size[1] for arg, size in zip(expr.args, sizes)}
        bottom = math.prod(below.values())
        top = sum(size[0] * max(bottom // size[1], 1) for size in sizes)
    else:
        top = bottom = 1
    return min(top, 10**9), min(bottom, 10**9)


def _factored(expr: sp.Expr) -> sp.Expr:
    """Factor the sums that are small enough: the cost rises steeply with the number of symbols."""
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational):
        return expr.func(*map(_factored, expr.args))
    if not expr.is_Add:
        return expr
    # factor() mangles roots and exponentials, so it sees them as letters.
    opaque = [a for a in expr.atoms(sp.Function, sp.Pow) if not (a.is_Pow and a.exp.is_Integer)]
    masks = {a: sp.Dummy() for a in sorted(opaque, key=sp.default_sort_key)}
    masked = expr.xreplace(masks)
    if max(expanded_size(masked)) * 1.4 ** len(masked.free_symbols) > 4000:
        return expr
    factored = sp.factor(masked).xreplace({mask: a for a, mask in masks.items()})
    return min(factored, expr, key=sp.count_ops)


def tidy(expr: sp.Expr) -> sp.Expr:
    """Return the shortest of a few equal forms, skipping those too costly to find."""
    gathered = sp.factor_terms(expr)
    return min(_factored(gathered), gathered, expr, key=sp.count_ops)


def _is_remainder(expr: sp.Expr, states: Collection[sp.Symbol]) -> bool:
    """Tell ``1 - p`` and ``N - I - R``, which are shares, from differences of rates."""
    kept = [arg for arg in expr.args if not arg.could_extract_minus_sign()]
    taken = [-arg for arg in expr.args if arg.could_extract_minus_sign()]
    if len(kept) != 1 or not kept[0].free_symbols.isdisjoint(states):
        return False
    return kept[0] == 1 or all(arg in states for arg in taken)


def terms(expr: sp.Expr, states: Collection[sp.Symbol], shares: bool = True) -> list[sp.Expr]:
    """Split a rate of change into its gains and losses, keeping ``shares`` such as 1 - p whole."""

    def split(node: sp.Expr) -> list[sp.Expr]:
        if node.is_Add:
            return [term for arg in node.args for term in split(arg)]
        if not node.is_Mul:
            return [node]
        products: list[tuple[sp.Expr, ...]] = [()]
        for factor in node.args:
            whole = shares and factor.is_Add and _is_remainder(factor, states)
            parts = [factor] if whole else split(factor)
            if len(products) * len(parts) > 5000:
                raise AnalysisError("An equation multiplies out to more than 5,000 terms.")
            products = [(*product, part) for product in products for part in parts]
        return [sp.Mul(*product) for product in products]

    return [term for term in sp.Add.make_args(sp.Add(*split(expr))) if term != 0]


def derivatives(exprs: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> sp.Matrix:
    """Differentiate each expression by each symbol, all of them real."""
    result = sp.zeros(len(exprs), len(symbols))
    for i, expr in enumerate(exprs):
        expr = expr.replace(sp.Abs, lambda x: sp.Piecewise((x, x >= 0), (-x, True)))
        parts = [(part, part.free_symbols) for part in sp.Add.make_args(expr)]
        for j, symbol in enumerate(symbols):
            result[i, j] = sp.Add(*[part.diff(symbol) for part, free in parts if symbol in free])
    if any(not power.exp.is_number for power in result.atoms(sp.Pow)):
        # sympy writes the slope of I^p as p*I^p/I, which is undefined at I = 0.
        result = result.applyfunc(lambda entry: sp.powsimp(entry, combine="exp"))
    if result.has(sp.Derivative):
        raise AnalysisError("A rate jumps (floor, ceil or mod), so it has no derivative.")
    return result


def blocks(matrix: np.ndarray | sp.Matrix) -> list[list[int]]:
    """Group the indices into the diagonal blocks of the matrix's block-triangular form."""
    if not matrix.shape[0]:
        return []
    count, labels = connected_components(np.array(matrix) != 0, connection="strong")
    return sorted(np.flatnonzero(labels == k).tolist() for k in range(count))
