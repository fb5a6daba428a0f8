"""The solver: LSODA under relative error control, for one parameter set or a stack of them."""

import math
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import ODEintWarning, odeint

from ._algebra import TIME, terms
from ._compile import function
from ._errors import AnalysisError, SimulationError
from ._model import Model, symbols

MAX_STEPS = 500_000  # between two output times
_FLOOR = 1e-280  # the absolute tolerance of a compartment under relative control
_SUNK = 1e-240


class Stalled(SimulationError):
    def __init__(self, time: float) -> None:
        super().__init__(
            f"The solver stopped near t = {time:.6g}. There the solution grows without bound, a "
            "rate is undefined (a division by zero, or the root of a negative number), or a rate "
            "switches back and forth. Check the signs in the equations, or end the run earlier."
        )


@lru_cache(maxsize=64)
def proportional(model: Model) -> tuple[int, ...]:
    """Find the compartments whose rate is a multiple of themselves, which never reach zero."""

    def multiple(expr: sp.Expr, x: sp.Symbol) -> bool:
        if expr.is_Add:
            return all(multiple(arg, x) for arg in expr.args)
        if expr.is_Mul:
            return any(multiple(arg, x) for arg in expr.args)
        return expr == x or bool(
            expr.is_Pow and expr.base == x and expr.exp.is_Integer and expr.exp > 0
        )

    pairs = enumerate(zip(model.equations.values(), symbols(model.states)))
    return tuple(i for i, (rate, x) in pairs if multiple(rate, x))


def in_logarithms(model: Model, logged: tuple[int, ...]) -> list[sp.Expr]:
    """Rewrite the equations for the logarithms of some compartments, under the same symbols."""
    states = symbols(model.states)
    swap = {states[i]: sp.exp(states[i]) for i in logged}
    exprs = [rate.xreplace(swap) for rate in model.equations.values()]
    for i in logged:
        x, rate = states[i], model.equations[model.states[i]]
        own = i in proportional(model)
        parts = sp.Add.make_args(rate)
        if not (own and all(x in sp.Mul.make_args(part) for part in parts)):
            try:
                parts = terms(rate, states)
            except AnalysisError:
                parts = (rate,)
        shares = [(part / x).xreplace(swap) for part in parts]
        # exp(a)*exp(-b) must become exp(a - b) before either underflows.
        exprs[i] = sp.Add(*(shares if own else [sp.powsimp(s, combine="exp") for s in shares]))
    return exprs


@lru_cache(maxsize=128)
def _compiled(model: Model, logged: tuple[int, ...], module: str) -> Callable[..., Any]:
    args = [TIME, symbols(model.states), symbols(model.parameters)]
    return function(args, in_logarithms(model, logged), module)


def _right_side(
    model: Model, logged: tuple[int, ...], values: np.ndarray, origin: float, length: float
) -> Callable[..., Any]:
    """Return the rates as odeint wants them. A failure at t is reported at ``origin`` + t."""
    sets, n = len(values), len(model.states)
    if sets == 1:
        scalar, numbers, faults = _compiled(model, logged, "math"), values[0].tolist(), 0

        def one(y: np.ndarray, t: float) -> Any:
            nonlocal faults
            try:
                rates = scalar(t, y.tolist(), numbers)
                if -1e200 < sum(rates) < 1e200:  # LSODA accepts a step that ends in NaN
                    return rates
            except (ArithmeticError, ValueError):
                pass
            # A trial step may have overshot. Huge, erratic rates force a shorter one.
            faults += 1
            if faults > 1000 or t == 0:
                raise Stalled(origin + t)
            return (np.abs(y) + _FLOOR) * (1e15 / length * (1, -1, -0.5)[faults % 3])

        return one
    vector, columns = _compiled(model, logged, "numpy"), list(values.T.copy())
    result = np.empty((sets, n))

    def many(y: np.ndarray, t: float) -> np.ndarray:
        for j, rate in enumerate(vector(np.float64(t), y.reshape(sets, n).T, columns)):
            result[:, j] = rate
        return result.ravel()

    return many


class Integration:
    """One run, cut into legs at the times where a rate switches.

    A positive compartment is held to a relative error however small it gets, since an absolute
    tolerance loses the timing of whatever follows a deep trough. One that is empty at the start
    of a leg has no size to be relative to, so a short first leg lets it fill.
    """

    def __init__(
        self,
        model: Model,
        values: np.ndarray,
        initial: list[float],
        times: np.ndarray,
        schedule: tuple[tuple[float, ...], float],
        rtol: float,
    ) -> None:
        self.model, self.values, self.times, self.rtol = model, values, times, rtol
        self.breaks, self.longest = schedule
        self.initial = np.tile(initial, (len(values), 1))
        self.scale = min((size for size in initial if size), default=1.0)

    def solve(self) -> np.ndarray:
        """Return the states, indexed by time, parameter set and compartment."""
        own = proportional(self.model)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", ODEintWarning)
            try:
                result = self._legs(own, _FLOOR)
            except Stalled:
                if len(self.values) > 1:
                    raise
                # Rounding noise in a rate defeats relative control; so does reaching zero.
                return self._legs(own, 1e-3 * self.rtol * self.scale)
            if np.abs(result[-1]).min() > _SUNK and result[1:].min() > _SUNK:
                return result
            was_positive = np.maximum.accumulate(result, axis=0) > _SUNK
            sunk = np.flatnonzero((was_positive & (np.abs(result) < _SUNK)).any(axis=(0, 1)))
            if not set(sunk) <= set(own):
                try:  # below the range of floats only logarithms can follow
                    return self._legs(tuple(sorted({*own, *sunk.tolist()})), _FLOOR)
                except Stalled:
                    pass  # it does reach zero
            return result

    def _legs(self, logged: tuple[int, ...], floor: float) -> np.ndarray:
        times = self.times
        result = np.empty((len(times), *self.initial.shape))
        result[0] = state = self.initial.copy()
        in_logs: list[int] = []
        edges = [times[0], *self.breaks, times[-1]]
        for begin, end in zip(edges, edges[1:]):
            empty = (state == 0).any(axis=0)
            empty[in_logs] = False
            stops = [begin, begin + 1e-4 * (end - begin), end] if empty.any() else [begin, end]
            for low, high in zip(stops, stops[1:]):
                for i in logged:
                    if i not in in_logs and state[:, i].min() > 0:
                        state[:, i] = np.log(state[:, i])
                        in_logs.append(i)
                first, last = np.searchsorted(times, (low, high), side="right")
                grid = np.concatenate(([low], times[first:last], [high]))
                path = self._leg(state, grid, tuple(sorted(in_logs)), floor)
                state = path[-1].copy()
                result[first:last] = path[1:-1]
                for i in in_logs:
                    np.exp(path[1:-1, :, i], out=result[first:last, :, i])
                if not np.isfinite(result[first:last]).all():
                    finite = np.isfinite(result[first:last]).all(axis=(1, 2))
                    raise Stalled(times[first + finite.argmin()])
        return result

    def _leg(
        self, state: np.ndarray, grid: np.ndarray, logged: tuple[int, ...], floor: float
    ) -> np.ndarray:
        low, length = float(grid[0]), float(grid[-1] - grid[0])
        origin = 0.0 if self.longest else low
        inner = rate = _right_side(self.model, logged, self.values, origin, length)
        if self.longest:
            # Count time from the start of the leg, where the first steps may be tiny, and stay
            # inside it, so that each switch is read from the correct side.
            margin = min(2e-12 * max(abs(self.times[0]), abs(self.times[-1])), length / 4)
            top = length - margin

            def rate(y: np.ndarray, t: float) -> Any:
                return inner(y, low + (margin if t < margin else top if t > top else t))

        ordinary = max(1e-6 * self.rtol * self.scale, floor)
        atol = np.where(np.abs(state) > _SUNK, floor, ordinary)
        rtol = np.full(state.shape, self.rtol)
        for i in logged:
            atol[:, i], rtol[:, i] = self.rtol, 1e-13
        band = state.shape[1] - 1 if len(state) > 1 else None
        offsets = grid - low
        offsets[offsets < 1e-15 * length] = 0.0
        path, info = odeint(
            rate,
            state.ravel(),
            offsets,
            rtol=rtol.ravel(),
            atol=atol.ravel(),
            hmax=self.longest,
            mxstep=MAX_STEPS if band is None else MAX_STEPS // 10,
            ml=band,
            mu=band,
            full_output=True,
        )
        if info["message"] != "Integration successful.":
            reached = info["tcur"]
            stop = reached[np.argmax((reached < offsets[1:]) & (offsets[1:] > 0))]
            raise Stalled(low + (stop if math.isfinite(stop) else 0.0))
        if not np.isfinite(path[-1]).all():
            raise Stalled(low + info["tcur"][np.isfinite(path[1:]).all(axis=1).argmin()])
        return path.reshape(len(grid), *state.shape)
