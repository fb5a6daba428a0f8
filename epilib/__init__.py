"""Analyse compartmental models from their equations, and check what a paper says about them."""

from importlib import import_module
from typing import Any

from ._bifurcation import Bifurcation, BifurcationPoint, Branch, bifurcation
from ._equilibria import Equilibria, Equilibrium, equilibria
from ._errors import AnalysisError, EpilibError, EpilibWarning, InputError, SimulationError
from ._ledger import Claim, Ledger
from ._markup import show, table
from ._model import Model
from ._parse import parse
from ._reproduction import NextGeneration, next_generation, r0
from ._sensitivity import Indices, global_sensitivity, sensitivity
from ._simulate import Run, simulate, sweep
from ._stability import Hurwitz, characteristic_polynomial, jacobian, routh_hurwitz

__version__ = "0.1.0"

# These need matplotlib, ipywidgets or libsbml, which load on first use.
_LAZY = {
    "axes": "_figure",
    "caption": "_figure",
    "flow_diagram": "_diagram",
    "plot_run": "_plots",
    "plot_phase": "_plots",
    "plot_tornado": "_plots",
    "plot_bifurcation": "_plots",
    "explore": "_explore",
    "report": "_report",
    "read_sbml": "_sbml_read",
    "ImportedModel": "_sbml_read",
    "write_sbml": "_sbml_write",
}

__all__ = [
    "AnalysisError", "Bifurcation", "BifurcationPoint", "Branch", "Claim", "EpilibError",
    "EpilibWarning", "Equilibria", "Equilibrium", "Hurwitz", "Indices", "InputError", "Ledger",
    "Model", "NextGeneration", "Run", "SimulationError", "bifurcation",
    "characteristic_polynomial", "equilibria", "global_sensitivity", "jacobian",
    "next_generation", "parse", "r0", "routh_hurwitz", "sensitivity", "show", "simulate", "sweep",
    "table", *_LAZY,
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'epilib' has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
