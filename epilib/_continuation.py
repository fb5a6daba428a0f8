"""Follow one branch of equilibria by pseudo-arclength continuation.

A point z holds the logarithms of the occupied compartments, then the scaled parameter. In
logarithms a branch never meets the boundary branch that it grows from, so the two cannot be
confused, and a fold is resolved however close to the boundary it lies.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import brentq, minimize_scalar

from ._algebra import derivatives
from ._compile import of_state, state_jacobian
from ._errors import AnalysisError
from ._model import Model

LENGTH = 20.0  # of the parameter's range, in the units of z
_LONGEST = 0.2


@lru_cache(maxsize=32)
def _compiled(model: Model, parameter: str) -> Callable[..., Any]:
    rates = list(model.equations.values())
    pushes = derivatives(rates, [sp.Symbol(parameter)])
    return of_state(model, [*rates, *pushes, *state_jacobian(model)])


class Axis:
    """The model along one parameter, on a scale that is logarithmic where the range is wide."""

    def __init__(
        self, model: Model, values: list[float], parameter: str, low: float, high: float
    ) -> None:
        self.function, self.values = _compiled(model, parameter), list(values)
        self.slot, self.n = model.parameters.index(parameter), len(model.states)
        self.unit = low if low > 0 else 1e-4 * max(-low, abs(high))
        self.first = np.arcsinh(low / self.unit)
        self.stretch = (np.arcsinh(high / self.unit) - self.first) / LENGTH

    def value(self, q: float) -> float:
        return float(self.unit * np.sinh(self.first + self.stretch * q))

    def place(self, value: float) -> float:
        return float((np.arcsinh(value / self.unit) - self.first) / self.stretch)

    def evaluate(self, x: np.ndarray, q: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the rates, their slopes along q, and the Jacobian."""
        self.values[self.slot], n = self.value(q), self.n
        out = np.array(self.function(x.tolist(), self.values), dtype=float)
        speed = self.unit * self.stretch * np.cosh(self.first + self.stretch * q)
        return out[:n], out[n : 2 * n] * speed, out[2 * n :].reshape(n, n)


class Curve:
    """One branch within the range, as a chain of points that can be refined on demand."""

    def __init__(self, axis: Axis, x: np.ndarray, q: float) -> None:
        self.axis, self.occupied = axis, np.flatnonzero(x)
        seed = np.append(np.log(x[self.occupied]), q)
        ahead = np.linalg.svd(self._system(seed)[1])[2][-1] if len(self.occupied) else np.ones(1)
        ahead *= np.sign(ahead[-1]) or 1
        forward, closed = self._walk(seed, ahead)
        backward = [] if closed else self._walk(seed, -ahead)[0]
        self.nodes = np.array([*backward[::-1], seed, *forward])

    def state(self, z: np.ndarray) -> np.ndarray:
        x = np.zeros(self.axis.n)
        x[self.occupied] = np.exp(z[:-1])
        return x

    def jacobian(self, z: np.ndarray) -> np.ndarray:
        return self.axis.evaluate(self.state(z), z[-1])[2]

    def _system(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rates, pushes, matrix = self.axis.evaluate(self.state(z), z[-1])
        on, x = self.occupied, np.exp(z[:-1])
        growth = rates[on] / x
        slopes = np.column_stack(
            [matrix[np.ix_(on, on)] * x / x[:, None] - np.diag(growth), pushes[on] / x]
        )
        scale = np.abs(slopes).max(axis=1) + 1e-300
        return growth / scale, slopes / scale[:, None]

    def _correct(self, guess: np.ndarray, normal: np.ndarray) -> np.ndarray | None:
        """Move to the branch within the plane through ``guess``."""
        z, last = guess, np.inf
        for _ in range(12):
            try:
                residual, slopes = self._system(z)
                step = np.linalg.solve(np.vstack([slopes, normal]), np.append(residual, 0))
            except (ArithmeticError, ValueError):
                return None
            z, size = z - step, np.abs(step).max()
            if size < 1e-11 or last / 2 < size < 1e-6:  # converged, or down to rounding noise
                return z
            if not size < 1:
                return None
            last = size
        return None

    def tangent(self, z: np.ndarray, along: np.ndarray) -> np.ndarray:
        tangent = np.linalg.solve(np.vstack([self._system(z)[1], along]), np.eye(len(z))[-1])
        return tangent / np.linalg.norm(tangent)

    def _walk(self, seed: np.ndarray, heading: np.ndarray) -> tuple[list[np.ndarray], bool]:
        nodes: list[np.ndarray] = []
        z, step, still = seed, 0.02, 0
        while len(nodes) < 20_000:
            guess, normal = z + step * heading, heading
            edge = not 0 <= guess[-1] <= LENGTH
            if edge:
                guess = z + heading * (np.clip(guess[-1], 0, LENGTH) - z[-1]) / heading[-1]
                normal = np.eye(len(z))[-1]
            new = self._correct(guess, normal)
            try:
                turned = None if new is None else self.tangent(new, heading)
            except (ArithmeticError, ValueError):
                turned = None
            if (
                new is None
                or turned is None
                or turned @ heading < 0.99
                or np.abs(new - guess).max() > 0.2 * step
            ):
                if (step := step / 2) > 1e-7:
                    continue
                if abs(heading[-1]) < 1e-5 or min(z[-1], LENGTH - z[-1]) < 1e-4:
                    return nodes, False
                raise AnalysisError(
                    f"A branch cannot be followed past {self.axis.value(z[-1]):.6g}: the equations "
                    "have a corner or a singularity there. Choose a range on one side of it."
                )
            if len(nodes) > 5 and np.linalg.norm(new - seed) < step and (seed - z) @ heading > 0:
                return [*nodes, seed], True
            nodes.append(new)
            # The parameter stops moving as the branch nears the boundary, or infinity.
            still = still + 1 if abs(turned[-1]) < 1e-7 else 0
            if edge or still > 2 or np.abs(new[:-1]).max(initial=0) > 200:
                return nodes, False
            z, heading = new, turned
            step = min(1.5 * step, _LONGEST if abs(turned[-1]) > 1e-3 else 3 * _LONGEST)
        raise AnalysisError("A branch did not end within 20,000 steps.")

    def at(self, s: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the point at the fractional node ``s``, and the direction of travel there."""
        k = min(int(s), len(self.nodes) - 2)
        chord = self.nodes[k + 1] - self.nodes[k]
        guess = self.nodes[k] + (s - k) * chord
        z = self._correct(guess, chord) if s % 1 else None
        return (guess if z is None else z), chord

    def holds(self, x: np.ndarray, q: float) -> bool:
        if not np.array_equal(np.flatnonzero(x), self.occupied) or len(self.nodes) < 2:
            return False
        z = np.append(np.log(x[self.occupied]), q)
        chords = np.diff(self.nodes, axis=0)
        shares = ((z - self.nodes[:-1]) * chords).sum(1) / ((chords**2).sum(1) + 1e-300)
        gaps = np.linalg.norm(self.nodes[:-1] + shares.clip(0, 1)[:, None] * chords - z, axis=1)
        k = int(gaps.argmin())
        return bool(np.abs(self.at(k + shares[k].clip(0, 1))[0] - z).max() < 1e-4)

    def zeros(
        self, test: Callable[[np.ndarray, np.ndarray], float], noise: float = 0
    ) -> Iterator[float]:
        """Find where a continuous test changes sign, even twice between two nodes."""

        def height(s: float) -> float:
            return test(*self.at(s))

        heights: Sequence[float] = [height(k) for k in range(len(self.nodes))]
        clear = [k for k, h in enumerate(heights) if abs(h) > noise]
        for a, b in zip(clear, clear[1:]):
            if heights[a] * heights[b] < 0:
                yield brentq(height, a, b, xtol=1e-13)
        for k in clear[1:-1]:
            sign = np.sign(heights[k])
            before, here, after = sign * np.array(heights[k - 1 : k + 2])
            if here < min(before, after) and here < 2 * (max(before, after) - here):
                dip = minimize_scalar(lambda s, c=sign: c * height(s), bounds=(k - 1, k + 1))
                if dip.fun < -noise:
                    yield brentq(height, k - 1, dip.x, xtol=1e-13)
                    yield brentq(height, dip.x, k + 1, xtol=1e-13)
