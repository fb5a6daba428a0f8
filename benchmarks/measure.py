"""Timing, and the shape of a result."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Row(NamedTuple):
    work: str
    measured: str
    goal: str
    met: bool | None  # None: context, with no goal


def best(*jobs: Callable[[], Any], repeat: int = 1) -> list[float]:
    """Return each job's shortest time. The jobs take turns, so they meet the same machine load."""
    times = [float("inf")] * len(jobs)
    for _ in range(repeat):
        for k, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            times[k] = min(times[k], time.perf_counter() - start)
    return times


def python(code: str, timeout: float | None = None) -> str:
    """Run code in a new interpreter, where nothing is cached."""
    return subprocess.check_output([sys.executable, "-c", code], text=True, timeout=timeout)
