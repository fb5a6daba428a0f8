"""The whole analysis of a model in one display."""

import warnings
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

from ._diagram import flow_diagram
from ._equilibria import equilibria
from ._errors import AnalysisError, EpilibWarning, InputError, SimulationError
from ._figure import Picture
from ._markup import Block, Displayed, Document, Equations, Paragraph, Styled, width
from ._model import Model, Values, floats, require_model, start
from ._panel import natural_times
from ._parse import parse
from ._plots import plot_run, plot_tornado
from ._reproduction import next_generation
from ._sensitivity import sensitivity
from ._simulate import checked_times, simulate

Part = list[Displayed | Picture]


class Report(Displayed):
    """The parts of an analysis.

    Attributes
    ----------
    parts : dict
        What is shown under each title.
    skipped : dict
        The reason for each part that does not apply.
    """

    def __init__(self) -> None:
        self.parts: dict[str, Part] = {}
        self.skipped: dict[str, str] = {}

    def _attempt(self, title: str, make: Callable[[], Part]) -> None:
        try:
            self.parts[title] = make()
        except (AnalysisError, SimulationError) as error:
            self.skipped[title] = str(error)
            self.parts[title] = [Document(Paragraph(f"Does not apply. {error}"))]

    def _items(self) -> Iterable[Displayed | Picture]:
        for title, part in self.parts.items():
            yield Document(Paragraph(Styled(title, "title")))
            yield from part

    def _blocks(self) -> Iterable[Block]:
        for item in self._items():
            yield from item._blocks() if isinstance(item, Displayed) else [Paragraph(repr(item))]

    def _repr_html_(self) -> str:
        return "\n".join(
            item._repr_mimebundle_()["text/html"]
            if isinstance(item, Displayed)
            else f'<img alt="{escape(item.alt)}" src="data:image/png;base64,{item.encoded}">'
            for item in self._items()
        )

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {"text/html": self._repr_html_()}

    def _ipython_display_(self) -> None:
        # Separate outputs keep the pictures out of the HTML, which nbval compares exactly.
        from IPython.display import display

        display(*self._items())


def _reproduction(model: Model, values: Values, at: Any) -> Part:
    parts: Part = [next_generation(model, values, at)]
    try:
        formula = next_generation(model, at=at).r0
    except AnalysisError:
        return parts
    if width(formula) > 90:
        return parts
    return [*parts, Document(Paragraph("In general:"), Equations([(parse("R_0"), formula)]))]


def _seeded(model: Model, values: Values, at: Any) -> dict[str, float]:
    """Start from the disease-free state with a little infection, or else from ones."""
    try:
        state = next_generation(model, values, at).state
    except (AnalysisError, InputError):
        return dict.fromkeys(model.states, 1.0)
    return state | dict.fromkeys(model.infected, 1e-3 * (max(state.values()) or 1))


def report(
    model: Model, values: Values, initial: Values | None = None, times: Any = None, at: Any = None
) -> Report:
    """Show the equations, diagram, equilibria, R0, sensitivity and a run.

    A part that does not apply says why, and the rest still appears.

    Parameters
    ----------
    model, values, at
        As for `r0`.
    initial, times
        As for `simulate`. By default, the disease-free state with a little infection, over a
        span guessed from the rates.

    Examples
    --------
    >>> list(epi.report(sir, values).parts)
    ['Equations', 'Flows', 'Equilibria', 'Reproduction number', 'Sensitivity', 'A run']
    """
    require_model(model)
    floats(model, values)
    initial = _seeded(model, values, at) if initial is None else initial
    origin = ", ".join(f"{k} = {v:.4g}" for k, v in zip(model.states, start(model, initial)))
    grid = natural_times(model, values, initial) if times is None else checked_times(times)

    def infectious(make: Callable[[], Part]) -> Part:
        if not model.infected:
            raise AnalysisError(
                "The model names no infected compartments: Model(..., infected=['I'])."
            )
        return make()

    def tornado() -> Part:
        indices = sensitivity(model, values, at)
        listed = ", ".join(f"{name} {index:.3g}" for name, index in indices.ranked())
        return [Picture(plot_tornado(indices).figure, f"Normalised indices of R₀: {listed}.")]

    def run() -> Part:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EpilibWarning)
            result = simulate(model, values, initial, grid)
        drawn = plot_run(result, model.states[:12], panels=True)
        figure = (drawn[0] if len(model.states) > 1 else drawn).figure
        notes = " ".join([f"From {origin}.", *(str(warning.message) for warning in caught)])
        return [Document(Paragraph(notes)), Picture(figure, "The compartments against time.")]

    result = Report()
    result._attempt("Equations", lambda: [model])
    result._attempt("Flows", lambda: [Picture(flow_diagram(model).figure, "The flow diagram.")])
    result._attempt("Equilibria", lambda: [equilibria(model, values)])
    result._attempt(
        "Reproduction number", lambda: infectious(lambda: _reproduction(model, values, at))
    )
    result._attempt("Sensitivity", lambda: infectious(tornado))
    result._attempt("A run", run)
    return result
