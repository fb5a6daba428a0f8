"""How much each parameter matters: locally for R0, and over ranges of values."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from scipy.linalg import eig, null_space

from . import _text
from ._compile import jacobian_entries, rates
from ._disease_free import reduced
from ._errors import AnalysisError, InputError
from ._markup import Block, Displayed, Table
from ._model import Model, Values, floats, named, require_model
from ._reproduction import compiled, evaluate, free_state, r0
from ._stability import classify, spectrum


class Indices(Displayed, dict[str, float]):
    """A mapping from each parameter to its index, shown with the largest first.

    Attributes
    ----------
    kind : str
        What the numbers are.
    outputs : numpy array
        After `global_sensitivity`, the output for each sample.
    """

    kind = "normalised index of R₀"
    outputs: np.ndarray

    def ranked(self) -> list[tuple[str, float]]:
        return sorted(self.items(), key=lambda item: (-float(f"{abs(item[1]):.9g}"), item[0]))

    def _blocks(self) -> Iterable[Block]:
        yield Table(["parameter", self.kind], [[sp.Symbol(k), v] for k, v in self.ranked()])


def _slopes(function: Callable[..., Any], x: list[float], p: list[float], wrt: int) -> np.ndarray:
    """Differentiate f(x, p) by x (0) or p (1): central differences at 60 digits are exact to 16."""
    columns = []
    with mp.workdps(60):
        args = [list(map(mp.mpf, x)), list(map(mp.mpf, p))]
        for k, centre in enumerate(args[wrt]):
            step, sides = (abs(centre) or 1) * mp.mpf(10) ** -20, []
            for sign in (1, -1):
                args[wrt][k] = centre + sign * step
                sides.append(function(*args))
            args[wrt][k] = centre
            columns.append([float((a - b) / (2 * step)) for a, b in zip(*sides)])
    return np.array(columns)


def _places(model: Model, system: Model) -> tuple[list[int], list[int]]:
    states = [model.states.index(name) for name in system.states]
    return states, [model.parameters.index(name) for name in system.parameters]


def _drift(model: Model, state: list[float], numbers: list[float]) -> np.ndarray:
    """Return how the disease-free state moves with each parameter, conserved totals held fixed."""
    drift = np.zeros((len(numbers), len(state)))
    if (system := reduced(model)) and system.parameters:
        rows, columns = _places(model, system)
        x, p = [state[i] for i in rows], [numbers[j] for j in columns]
        matrix = np.reshape(jacobian_entries(system)(x, p), (len(x), -1)).astype(float)
        push = -_slopes(rates(system, "mpmath"), x, p, 1).T
        if np.abs(spectrum(matrix)).min() > 0:
            moves = np.linalg.solve(matrix, push)
        else:
            totals = null_space(matrix.T).T
            padded = np.vstack([push, np.zeros((len(totals), len(p)))])
            moves = np.linalg.lstsq(np.vstack([matrix, totals]), padded)[0]
        drift[np.ix_(columns, rows)] = moves.T
    return drift


def sensitivity(model: Model, values: Values, at: Any = None) -> Indices:
    """Return (p / R0) ∂R0/∂p for every parameter p. No closed form of R0 is needed.

    The arguments are those of `r0`.

    Examples
    --------
    >>> round(epi.sensitivity(sir, values)["gamma"], 6)
    -0.8
    """
    state, numbers = free_state(model, values, at)
    _, v, k, size = evaluate(model, state, numbers)
    if size == 0:
        raise AnalysisError("R0 is zero at these values, so it has no relative changes.")
    roots, left, right = eig(k, left=True)
    leading = np.flatnonzero(np.abs(roots - size) < 1e-10 * size)
    if len(leading) != 1:
        raise AnalysisError(
            "Two strains or groups share the largest reproduction number, so R0 has a corner "
            "here and no derivative. Change one of their values slightly."
        )
    w, u = left[:, leading[0]].real, right[:, leading[0]].real
    indices = Indices()
    if numbers:
        entries = compiled(model, "mpmath")
        direct = _slopes(entries, state, numbers, 1)
        total = direct + _drift(model, state, numbers) @ _slopes(entries, state, numbers, 0)
        for name, value, change in zip(model.parameters, numbers, total):
            df, dv = change.reshape(2, *k.shape)
            index = value / size * (w @ (df - k @ dv) @ np.linalg.solve(v, u)) / (w @ u)
            indices[name] = float(index) if abs(index) > 1e-14 else 0.0
    return indices


def _tracked_r0(model: Model, values: Values, at: Any) -> Callable[[Values], float]:
    """Return a fast R0 that follows the disease-free state from ``values`` by Newton's method."""
    base, _ = free_state(model, values, at)
    system = reduced(model)

    def follow(sample: Values) -> float:
        state, numbers = np.array(base), floats(model, sample)
        if system is None:
            return evaluate(model, base, numbers)[3]
        rows, columns = _places(model, system)
        p = [numbers[j] for j in columns]
        try:
            for _ in range(30):
                x = state[rows].tolist()
                matrix = np.reshape(jacobian_entries(system)(x, p), (len(x), -1)).astype(float)
                step = np.linalg.solve(matrix, rates(system)(x, p))
                state[rows] -= step
                if np.abs(step).max() <= 1e-13 * state.max():
                    if (
                        state.min() >= -1e-13 * state.max()
                        and classify(spectrum(matrix)) == "stable"
                    ):
                        return evaluate(model, state.clip(0).tolist(), numbers)[3]
                    break
        except (ArithmeticError, ValueError):
            pass
        return r0(model, sample, at)

    return follow


def checked_range(name: str, ends: Any) -> tuple[float, float]:
    if isinstance(ends, str) or not isinstance(ends, Iterable) or len(ends := list(ends)) != 2:
        raise InputError(f"The range of {name!r} must be a pair (low, high).")
    low, high = (_text.number(end, f"An end of the range of {name!r}") for end in ends)
    if not low < high:
        raise InputError(
            f"The range of {name!r} must run from low to high; got ({low:g}, {high:g})."
        )
    return low, high


def global_sensitivity(
    model: Model,
    values: Values,
    ranges: Mapping[str, tuple[float, float]] | float = 0.25,
    *,
    output: Callable[[dict[str, Any]], float] | None = None,
    samples: int = 1000,
    seed: int = 0,
    at: Any = None,
) -> Indices:
    """Return partial rank correlations (PRCC) over a Latin hypercube of parameter values.

    A PRCC near ±1 means a consistent monotonic effect, not a large one.

    Parameters
    ----------
    model, values, at
        As for `r0`.
    ranges
        ``(low, high)`` for each uncertain parameter, sampled uniformly; or one fraction, by
        which every parameter may differ from its value.
    output
        A function from parameter values to the number of interest. By default, R0.
    samples, seed
        The size of the sample, and the seed that makes it repeatable.

    Examples
    --------
    >>> prcc = epi.global_sensitivity(sir, values, samples=200)
    >>> prcc["beta"] > 0.9 and prcc["gamma"] < -0.8
    True
    """
    from scipy import stats  # slow to import

    require_model(model)
    base = dict(zip(model.parameters, floats(model, values)))
    if not isinstance(ranges, Mapping):
        if not 0 < (share := _text.number(ranges, "ranges")) < 1:
            raise InputError("ranges must be a mapping, or a fraction between 0 and 1.")
        ranges = {k: (v - abs(v) * share, v + abs(v) * share) for k, v in base.items() if v}
    given = named(ranges, model.parameters, "parameter")
    bounds = {name: checked_range(name, given[name]) for name in sorted(given)}
    if not bounds or not isinstance(samples, int) or not len(bounds) + 3 <= samples <= 10**6:
        raise InputError(
            "Give at least one range, and from three more samples than ranges to a million."
        )
    cube = stats.qmc.LatinHypercube(len(bounds), rng=seed).random(samples)
    design = stats.qmc.scale(cube, *zip(*bounds.values()))
    measure = output or _tracked_r0(model, base, at)
    outputs = np.array([measure(base | dict(zip(bounds, row))) for row in design.tolist()], float)
    if not np.isfinite(outputs).all() or np.ptp(outputs) <= 1e-12 * np.abs(outputs).max():
        raise AnalysisError("The output is constant or undefined over these ranges.")
    ranks = stats.rankdata(np.column_stack([design, outputs]), axis=0)
    indices = Indices()
    for k, name in enumerate(bounds):
        others = np.column_stack([np.ones(samples), np.delete(ranks[:, :-1], k, axis=1)])
        pair = ranks[:, [k, -1]]
        left = pair - others @ np.linalg.lstsq(others, pair)[0]
        explained = np.abs(left[:, 1]).max() < 1e-6  # the other parameters fix the ranking
        indices[name] = 0.0 if explained else float(stats.pearsonr(*left.T).statistic)
    indices.kind, indices.outputs = "partial rank correlation", outputs
    return indices
