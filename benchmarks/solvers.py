"""Runs and sweeps, against libroadrunner and solve_ivp at equal accuracy."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import roadrunner
import sympy as sp
from scipy.integrate import solve_ivp

import epilib as epi
from tests.models import PAPERS

from .measure import Row, best

ACCURACY = 1e-6  # of each curve's maximum
CASES = {"tuberculosis": (50, "alpha", 1.0), "schistosomiasis": (1000, "b_m", 2.5)}


def _error(curves: np.ndarray, truth: np.ndarray) -> float:
    return float((np.abs(curves - truth).max(axis=1) / np.abs(truth).max(axis=1)).max())


def _loosest(solve: Callable[[float], np.ndarray], truth: np.ndarray) -> float:
    """Give a peer the loosest tolerance at which it is accurate enough."""
    return next(
        tol for tol in 10 ** -np.arange(5, 13, 0.5) if _error(solve(tol), truth) <= ACCURACY
    )


def rows(name: str) -> Iterator[Row]:
    (model, values, initial), (end, varied, goal) = PAPERS[name], CASES[name]
    times = np.linspace(0, end, 1001)
    with tempfile.TemporaryDirectory() as folder:
        epi.write_sbml(Path(folder, "model.xml"), model, values, initial)
        peer = roadrunner.RoadRunner(str(Path(folder, "model.xml")))
    peer.timeCourseSelections = list(model.states)
    rates = [rate.subs(values) for rate in model.equations.values()]
    slope = sp.lambdify([sp.Symbol("t"), sp.symbols(model.states)], rates, "math", cse=True)
    start = [initial[x] for x in model.states]

    def runner(tol: float, value: float = values[varied]) -> np.ndarray:
        peer.reset()
        peer[varied] = value
        peer.integrator.relative_tolerance, peer.integrator.absolute_tolerance = tol, tol * 1e-3
        return np.array(peer.simulate(0, end, len(times))).T

    def scipy(tol: float, method: str = "LSODA") -> np.ndarray:
        return solve_ivp(slope, (0, end), start, method, times, rtol=tol, atol=tol * 1e-3).y

    def ours() -> epi.Run:
        return epi.simulate(model, values, initial, times)

    truth = scipy(1e-13, "DOP853")
    runner_tol, lsoda_tol = _loosest(runner, truth), _loosest(scipy, truth)
    rk_tol = _loosest(lambda tol: scipy(tol, "RK45"), truth)
    error = _error(np.array(list(ours().values())), truth)
    yield Row(f"{name}: error of one run", f"{error:.0e}", "at most 1e-6", error <= ACCURACY)
    us, them, lsoda, rk = best(
        ours,
        lambda: runner(runner_tol),
        lambda: scipy(lsoda_tol),
        lambda: scipy(rk_tol, "RK45"),
        repeat=40,
    )
    yield Row(
        f"{name}: one run / libroadrunner",
        f"{us / them:.2f}× ({us * 1e3:.2f} ms)",
        f"at most {goal:g}×",
        us <= goal * them,
    )
    yield Row(
        f"{name}: `solve_ivp` (default RK45) / one run",
        f"{rk / us:.1f}×",
        "at least 5×",
        rk >= 5 * us,
    )
    yield Row(
        f"{name}: `solve_ivp` (LSODA) / one run",
        f"{lsoda / us:.1f}×",
        "at least 5×",
        lsoda >= 5 * us,
    )

    def sets(count: int) -> list[dict[str, float]]:
        return [
            values | {varied: values[varied] * k} for k in np.linspace(0.5, 1.5, count).tolist()
        ]

    small, large = sets(1000), sets(10_000)
    runs = epi.sweep(model, small, initial, times, progress=False)
    error = max(
        _error(np.array(list(runs[k].values())), runner(1e-12, small[k][varied]))
        for k in range(0, 1000, 111)
    )
    yield Row(f"{name}: error of a sweep", f"{error:.0e}", "at most 1e-6", error <= ACCURACY)
    us, them, more = best(
        lambda: epi.sweep(model, small, initial, times, progress=False),
        lambda: [runner(runner_tol, member[varied]) for member in small],
        lambda: epi.sweep(model, large, initial, times, progress=False),
        repeat=3,
    )
    yield Row(
        f"{name}: libroadrunner loop / sweep of 1,000",
        f"{them / us:.1f}× ({us:.2f} s)",
        "at least 2×",
        them >= 2 * us,
    )
    yield Row(
        f"{name}: sweep of 10,000 / sweep of 1,000",
        f"{more / us:.1f}×",
        "at most 12×",
        more <= 12 * us,
    )
    tracemalloc.start()
    epi.sweep(model, large, initial, times, progress=False)
    ratio = tracemalloc.get_traced_memory()[1] / (8 * len(large) * len(start) * len(times))
    tracemalloc.stop()
    yield Row(
        f"{name}: peak memory / result, sweep of 10,000", f"{ratio:.2f}×", "at most 3×", ratio <= 3
    )
