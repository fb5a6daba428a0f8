"""Bifurcation diagrams in one parameter."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.linalg import eig

from ._algebra import blocks
from ._continuation import LENGTH, Axis, Curve
from ._equilibria import solve
from ._errors import AnalysisError
from ._markup import Block, Displayed, Paragraph, Table
from ._model import Model, Values, named, rationals, require_model
from ._sensitivity import checked_range
from ._stability import classify, spectrum

_SEEDS = (0.5, 0.001, 0.999, 0.13, 0.26, 0.38, 0.62, 0.74, 0.87)  # shares of the range


@dataclass(frozen=True)
class BifurcationPoint:
    """A parameter value at which the equilibria change.

    Attributes
    ----------
    value : float
    kind : str
        "forward" or "backward" (R0 crosses 1), "fold" or "hopf"; among the exchanges,
        "transcritical".
    state : dict
    frequency : float
        At a Hopf point, the angular frequency of the oscillation that is born.
    """

    value: float
    kind: str
    state: dict[str, float]
    frequency: float = 0.0


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of equilibria: the parameter's ``values``, with ``states`` and ``stability``."""

    values: np.ndarray
    states: dict[str, np.ndarray]
    stability: tuple[str, ...]


@dataclass(frozen=True, repr=False, eq=False)
class Bifurcation(Displayed):
    """The equilibria along one parameter.

    Attributes
    ----------
    points : tuple of BifurcationPoint
        Crossings of R0 = 1, folds and Hopf points, in increasing order.
    exchanges : tuple of BifurcationPoint
        Other meetings of two branches, as when a second strain invades or a host dies out.
    branches : tuple of Branch
    """

    model: Model
    parameter: str
    points: tuple[BifurcationPoint, ...]
    exchanges: tuple[BifurcationPoint, ...]
    branches: tuple[Branch, ...]

    def _blocks(self) -> Iterable[Block]:
        rows = [[p.kind, f"{p.value:.7g}"] for p in (*self.points, *self.exchanges)]
        yield (
            Table(["bifurcation", sp.Symbol(self.parameter)], rows)
            if rows
            else Paragraph("There is no bifurcation in this range.")
        )


def _pair_sums(matrix: np.ndarray) -> tuple[float, complex]:
    """Return a test that changes sign when two eigenvalues sum to zero, and one of the two."""
    roots = np.linalg.eigvals(matrix).astype(complex)
    i, j = np.triu_indices(len(roots), 1)
    sums = roots[i] + roots[j]
    nearest = np.abs(sums).argmin()
    sign = np.prod(sums / (np.abs(sums) + 1e-300)).real
    return float(np.sign(sign) * abs(sums[nearest]) / (np.abs(roots).max() or 1)), roots[i[nearest]]


def _direction(curve: Curve, z: np.ndarray, block: list[int]) -> str:
    """Tell forward from backward by the quadratic coefficient on the centre manifold."""
    x = curve.state(z)
    roots, left, right = eig(curve.jacobian(z), left=True)
    k = np.abs(roots).argmin()
    u, w = right[:, k].real, left[:, k].real
    u = u * np.sign(u[block].sum())
    step = 1e-6 * (np.min(x[x > 0] / (np.abs(u[x > 0]) + 1e-300)) if x.any() else 1.0)
    step = min(step, 1e-6 * max(x.max(), 1.0))
    bend = curve.axis.evaluate(x + step * u, z[-1])[2] - curve.jacobian(z)
    return "backward" if (w @ bend @ u) / (w @ u) > 0 else "forward"


def _special(model: Model, curve: Curve) -> Iterator[tuple[float, str, float]]:
    """Yield the place on the curve, the kind and the frequency of each bifurcation."""
    for s in curve.zeros(lambda z, along: curve.tangent(z, along)[-1], noise=1e-8):
        yield s, "fold", 0.0
    pattern = sum(np.abs(curve.jacobian(z)) for z in curve.nodes[:: 1 + len(curve.nodes) // 5])
    empty = np.setdiff1d(range(len(model.states)), curve.occupied)
    infected = {model.states.index(name) for name in model.infected}
    for indices in (curve.occupied, empty):
        for part in blocks(np.asarray(pattern)[np.ix_(indices, indices)]):
            block = indices[part].tolist()

            def corner(z: np.ndarray, block: list[int] = block) -> np.ndarray:
                return curve.jacobian(z)[np.ix_(block, block)]

            if indices is empty:
                for s in curve.zeros(lambda z, _: np.linalg.eigvals(corner(z)).real.max()):
                    z = curve.at(s)[0]
                    roots = spectrum(curve.jacobian(z)).real
                    threshold = (
                        infected.isdisjoint(curve.occupied)
                        and (not infected or not infected.isdisjoint(block))
                        and roots.max() <= 1e-9 * np.abs(pattern).max()
                    )
                    yield s, _direction(curve, z, block) if threshold else "transcritical", 0.0
            elif len(block) > 1:
                for s in curve.zeros(lambda z, _: _pair_sums(corner(z))[0], noise=1e-13):
                    root = _pair_sums(corner(curve.at(s)[0]))[1]
                    if abs(root.real) < 1e-4 * abs(root.imag):  # not a saddle's real pair
                        yield s, "hopf", abs(root.imag)


def _branch(model: Model, curve: Curve, marks: list[float]) -> Branch:
    places = sorted({*range(len(curve.nodes)), *marks})
    nodes = [curve.at(s)[0] for s in places]
    states = np.array([curve.state(z) for z in nodes])
    return Branch(
        np.array([curve.axis.value(z[-1]) for z in nodes]),
        dict(zip(model.states, states.T)),
        tuple(
            "marginal" if s in marks else classify(spectrum(curve.jacobian(z)))
            for s, z in zip(places, nodes)
        ),
    )


def bifurcation(
    model: Model, values: Values, parameter: str, span: tuple[float, float]
) -> Bifurcation:
    """Follow every non-negative branch of equilibria as one parameter varies.

    Branches start from all the equilibria at nine values, spaced both evenly and by ratio, and
    on both sides of each crossing. A closed loop wholly between two of those values is missed.

    Parameters
    ----------
    model, values
    parameter
        The name of the parameter to vary.
    span
        Its lowest and highest value.

    Examples
    --------
    >>> epi.bifurcation(sir, values, "beta", (0.001, 0.05))
    bifurcation  beta
    forward      0.005
    """
    require_model(model, autonomous=True)
    (parameter,) = named({parameter: None}, model.parameters, "parameter")
    low, high = checked_range(parameter, span)
    given = named(values, model.parameters + model._unused, "parameter")
    numbers = rationals(model, {parameter: low} | given)
    axis = Axis(model, list(map(float, numbers.values())), parameter, low, high)
    curves: list[Curve] = []
    branches: list[Branch] = []
    found: list[BifurcationPoint] = []
    seeds = [LENGTH * (share + 1.234e-4) for share in _SEEDS]  # off any round threshold
    evenly = [axis.place(low + (high - low) * (share + 1.234e-4)) for share in _SEEDS]
    seeds += [q for q in evenly if min(abs(q - old) for old in seeds) > LENGTH / 50]
    exact = True
    with np.errstate(all="ignore"):
        for q in seeds:
            if len(curves) > 200:
                raise AnalysisError("There are more than 200 branches; study a smaller model.")
            here = numbers | {sp.Symbol(parameter): sp.Rational(f"{axis.value(q):.12g}")}
            points = solve(model, here, effort=0.3, exact=exact)
            exact = points.complete  # what was too hard at one value will be at the next
            if points.continuum:
                raise AnalysisError(
                    "The equilibria form a continuum, so they have no branches. If the total is "
                    "constant, use it to remove one compartment: R = N - S - I."
                )
            for point in points:
                x = np.array(list(point.state.values()))
                if np.isnan(point.eigenvalues).any() or any(c.holds(x, q) for c in curves):
                    continue
                if len((curve := Curve(axis, x, q)).nodes) < 2:
                    continue
                curves.append(curve)
                special = list(_special(model, curve))
                branches.append(_branch(model, curve, [s for s, _, _ in special]))
                for s, kind, frequency in special:
                    z = curve.at(s)[0]
                    state = dict(zip(model.states, curve.state(z).tolist()))
                    new = BifurcationPoint(axis.value(z[-1]), kind, state, float(frequency))
                    if not any(_same(new, old) for old in found):
                        found.append(new)
                    for side in (
                        (z[-1] - 2e-3, z[-1] + 2e-3) if kind not in ("fold", "hopf") else ()
                    ):
                        if 0 < side < LENGTH and min(abs(side - old) for old in seeds) > 1e-4:
                            seeds.append(side)
    found.sort(key=lambda point: point.value)
    return Bifurcation(
        model,
        parameter,
        tuple(point for point in found if point.kind != "transcritical"),
        tuple(point for point in found if point.kind == "transcritical"),
        tuple(branches),
    )


def _same(a: BifurcationPoint, b: BifurcationPoint) -> bool:
    first, second = ([p.value, *p.state.values()] for p in (a, b))
    return a.kind == b.kind and np.allclose(first, second, rtol=1e-6, atol=0)
