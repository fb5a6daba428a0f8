"""The spectral radius of a next-generation matrix, in closed form."""

import random
from functools import reduce

import mpmath as mp
import sympy as sp

from ._algebra import blocks, expanded_size, tidy
from ._errors import AnalysisError

_NO_FORM = (
    "R0 has no closed form that is short enough to use. Give parameter values to get a number."
)


def product_with_inverse(f: sp.Matrix, v: sp.Matrix) -> sp.Matrix:
    """Return F V⁻¹, treating each entry of V as one letter so that nothing is multiplied out."""
    if max(map(len, blocks(v))) > 6 or v.rows > 30:
        raise AnalysisError(_NO_FORM)
    masks = {entry: sp.Dummy() for entry in v if entry != 0}
    masked = v.applyfunc(lambda entry: masks.get(entry, entry))
    unmask = {mask: entry for entry, mask in masks.items()}
    inverse = sp.zeros(v.rows)
    for block in blocks(v):
        part = masked[block, block]
        if (determinant := tidy(part.det().xreplace(unmask))) == 0:
            raise AnalysisError(
                "V is singular: some infected individuals never leave the infected compartments, "
                "so R0 is not defined. Give them a way out, or leave them out of infected."
            )
        inverse_part = part.adjugate().xreplace(unmask) / determinant
        for i, row in enumerate(block):
            for j, column in enumerate(block):
                inverse[row, column] = inverse_part[i, j]
    # Between blocks individuals move one way only, so this series ends.
    onward = -sp.Matrix(v.rows, v.rows, lambda i, j: 0 if inverse[i, j] != 0 else v[i, j]) * inverse
    result, term = sp.zeros(v.rows), f * inverse
    for _ in range(v.rows):
        result, term = result + term, term * onward
    return result.applyfunc(tidy)


def _powers_present(k: sp.Matrix) -> list[int]:
    """Find which coefficients of det(λI − K) are not zero, from 80 digits at a random point."""
    draw = random.Random(0)
    point = {s: sp.Float(draw.uniform(1, 2), 80) for s in sorted(k.free_symbols, key=str)}
    with mp.workdps(80):
        matrix = mp.matrix(k.xreplace(point).evalf(80).tolist())
        matrix /= mp.norm(matrix, "inf") or 1
        power, present = mp.eye(k.rows), []
        for order in range(1, k.rows + 1):  # the Faddeev–LeVerrier recurrence
            power = matrix * power
            coefficient = -mp.fsum(power[i, i] for i in range(k.rows)) / order
            power += coefficient * mp.eye(k.rows)
            present += [order] if abs(coefficient) > 1e-60 else []
    return present


def _block_radius(k: sp.Matrix) -> sp.Expr:
    if k.rows == 1:
        return k[0]
    present = _powers_present(k)
    if not present:
        return sp.S.Zero
    period = present[0]
    if present not in ([period], [period, 2 * period]):
        raise AnalysisError(_NO_FORM)
    # The eigenvalues of K to this power are one number or two, each repeated `period` times.
    power = reduce(sp.Matrix.multiply, [k] * period)  # ** would multiply everything out
    core = blocks(power)[0]
    if len(blocks(power)) == period:
        power, copies = power[core, core], 1
    else:
        copies = period
    total = power.trace() / copies
    if len(present) == 1:
        radius = tidy(total)
    elif power.rows == 2:
        a, b, c, d = power
        radius = (tidy(a + d) + sp.sqrt(tidy(a - d) ** 2 + 4 * tidy(b * c))) / 2
    else:
        radius = (total + sp.sqrt(2 * (power * power).trace() / copies - total**2)) / 2
    if sp.count_ops(radius) > 3000 and max(expanded_size(radius)) > 10**6:
        raise AnalysisError(_NO_FORM)
    return sp.Pow(radius, sp.Rational(1, period))


def radius(k: sp.Matrix) -> sp.Expr:
    """Return the spectral radius of a non-negative matrix: the largest among its blocks."""
    radii = list(dict.fromkeys(_block_radius(k[block, block]) for block in blocks(k)))
    radii = [r for r in radii if r != 0] or [sp.S.Zero]
    return radii[0] if len(radii) == 1 else sp.Max(*radii, evaluate=False)
