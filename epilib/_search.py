"""Seeded multi-start Newton, for systems that elimination cannot handle.

Each face of the orthant that the flow preserves is searched on its own, in logarithms, for states
where every compartment's gains equal its losses.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.linalg import qr

from ._algebra import terms
from ._compile import of_state, stacked
from ._errors import AnalysisError
from ._exact import Root
from ._model import Model, symbols

MAX_STATES = 40
_FACES = 4096
_STEP = 1e-5


@lru_cache(maxsize=64)
def _flows(model: Model) -> tuple[Callable[..., Any], np.ndarray]:
    states = symbols(model.states)
    rows = [terms(rate, states, shares=False) or [sp.S.Zero] for rate in model.equations.values()]
    firsts = np.cumsum([0, *map(len, rows[:-1])])
    return of_state(model, [term for row in rows for term in row], "numpy"), firsts


class _Search:
    def __init__(self, model: Model, values: Sequence[float]) -> None:
        self.flows, self.firsts = _flows(model)
        self.values, self.n = np.array(values), len(model.states)
        self.draw = np.random.default_rng(0)

    def totals(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        flows = stacked(self.flows(x.T, self.values), len(x))
        gains, losses = np.maximum(flows, 0), np.maximum(-flows, 0)
        return np.add.reduceat(gains, self.firsts, 1), np.add.reduceat(losses, self.firsts, 1)

    def faces(self) -> np.ndarray:
        """List the sets of occupied compartments from which nothing flows to an empty one."""
        generic = self.draw.uniform(0.1, 0.2, self.n) / self.n

        def close(masks: np.ndarray) -> np.ndarray:
            while True:
                gains, losses = self.totals(masks * generic)
                grown = masks | (np.abs(gains - losses) > 1e-13 * gains)
                if (grown == masks).all():
                    return np.unique(masks, axis=0)
                masks = grown

        seen = {(True,) * self.n}
        front = close(np.zeros((1, self.n), bool))
        while len(front) and len(seen) < _FACES:
            seen |= set(map(tuple, front.tolist()))
            wider = close((front[:, None] | np.eye(self.n, dtype=bool)).reshape(-1, self.n))
            front = np.array([mask for mask in wider.tolist() if tuple(mask) not in seen])
        return np.array(sorted(seen))

    def residual(self, logs: np.ndarray, masks: np.ndarray) -> np.ndarray:
        gains, losses = self.totals(np.exp(logs) * masks)
        return np.where(masks & (gains != losses), np.log(gains / losses), 0.0)

    def slopes(self, logs: np.ndarray, masks: np.ndarray) -> np.ndarray:
        shifts = _STEP * np.eye(self.n)
        sides = [self.residual(logs + h, masks) - self.residual(logs - h, masks) for h in shifts]
        return np.stack(sides, axis=2) / (2 * _STEP)

    def converge(self, logs: np.ndarray, masks: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        done: list[tuple[np.ndarray, np.ndarray]] = []
        for count in range(80):
            residual, slopes = self.residual(logs, masks), self.slopes(logs, masks)
            alive = np.isfinite(residual).all(1) & np.isfinite(slopes).all((1, 2))
            alive &= np.abs(logs).max(1) < 120
            logs, masks, residual, slopes = (a[alive] for a in (logs, masks, residual, slopes))
            if not len(logs):
                break
            normal = slopes.transpose(0, 2, 1) @ slopes
            damping = 2e-15 * (1 + np.trace(normal, axis1=1, axis2=2))
            normal += damping[:, None, None] * np.eye(self.n)
            step = np.linalg.solve(normal, slopes.transpose(0, 2, 1) @ -residual[..., None])[..., 0]
            size, error = np.abs(step).max(1), np.abs(residual).max(1)
            # A small residual alone also describes a slide towards the boundary.
            settled = (error < 1e-13) & (size < 1e-6)
            done += zip(logs[settled], masks[settled])
            logs = (
                logs + step * np.minimum(1, (3.0 if count < 20 else 1.0) / (size + 1e-300))[:, None]
            )
            going = ~settled & ((size > 1e-9) | (error < 1e-8))
            logs, masks = logs[going], masks[going]
        return done

    def roots(self, effort: float) -> list[Root]:
        faces = self.faces()
        starts = max(int(effort * 1500 * min(1, (12 / self.n) ** 2)) // len(faces), 3)
        masks = np.repeat(faces, starts, axis=0)
        scale = self.draw.uniform(-2, 9, (len(masks), 1)) * self.draw.choice(
            [0, 1, 1], (len(masks), 1)
        )
        spread = self.draw.choice([1, 3, 6], (len(masks), 1)) * self.draw.uniform(
            -1, 0, masks.shape
        )
        found: list[Root] = []
        seen: dict[bytes, list[np.ndarray]] = {}
        families = set()
        for logs, mask in self.converge(np.log(10) * (scale + spread) * masks, masks):
            known = seen.setdefault(mask.tobytes(), [])
            if any(np.abs(logs - other).max() < 1e-5 for other in known):
                continue
            known.append(logs)
            gains, losses = self.totals((np.exp(logs) * mask)[None])
            if not (np.abs(gains - losses) <= 1e-9 * gains).all():
                continue
            free = self.free(logs, mask)
            if not free or mask.tobytes() not in families:
                found.append(Root(tuple((np.exp(logs) * mask).tolist()), free))
            if free:
                families.add(mask.tobytes())
        return [root for root in found if not self.on_edge(root, found)]

    def free(self, logs: np.ndarray, mask: np.ndarray) -> tuple[int, ...]:
        """Name the compartments along which an equilibrium extends to a continuum."""
        if not mask.any():
            return ()
        _, sizes, directions = np.linalg.svd(self.slopes(logs[None], mask[None])[0][:, mask])
        flat = directions[sizes < 1e-8]
        if not len(flat):
            return ()
        moved = logs.copy()
        moved[mask] += 0.01 * flat[0]
        if not any(
            np.abs(x - logs).max() > 1e-3 for x, _ in self.converge(moved[None], mask[None])
        ):
            return ()  # a fold
        return tuple(sorted(np.flatnonzero(mask)[qr(flat, pivoting=True)[2][: len(flat)]].tolist()))

    def on_edge(self, root: Root, found: list[Root]) -> bool:
        """Tell whether a root is only the rim of a continuum."""
        for family in found:
            point = np.array(root.point)
            extra = (np.array(family.point) > 0) & (point == 0)
            if family.free and extra.any():
                gains, losses = self.totals((point + extra * 0.1)[None])
                if np.allclose(gains, losses, rtol=1e-9, atol=0):
                    return True
        return False


def search(model: Model, values: Sequence[float], effort: float = 1.0) -> list[Root]:
    """Look for the non-negative equilibria. Some may be missed."""
    if len(model.states) > MAX_STATES:
        raise AnalysisError(
            f"The search for equilibria is limited to {MAX_STATES} compartments, and "
            f"this model has {len(model.states)}. Simulate it instead."
        )
    with np.errstate(all="ignore"):
        return _Search(model, values).roots(effort)
