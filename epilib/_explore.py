"""One call that gives widgets in JupyterLab, live sliders on a static page and a still in print."""

import base64
import warnings
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from . import _page, _text
from ._compile import function
from ._errors import EpilibError, EpilibWarning
from ._figure import dress, literal, math, png, style
from ._markup import label
from ._model import Model, Values, require_model, symbols
from ._panel import POSITIONS, Panel, Slider, panel
from ._simulate import Run, simulate


class Explorer:
    """Sliders on a model.

    Attributes
    ----------
    sliders : dict
        The widget that holds each slider's ``value``.
    run : Run or None
        The run on show; None when it failed.
    status, alert : str
        The line that gives R0, and any message about the run.
    """

    def __init__(self, spec: Panel) -> None:
        self._spec, self._setting, self._quiet = spec, dict(spec.setting), False
        self._html = _page.html(spec)
        exprs = [*(spec.generation or ()), *spec.free_state, *spec.readouts.values()]
        self._formulas = function([symbols(spec.model.parameters)], exprs, "numpy")
        self._figure = Figure(figsize=(7, 3.2))
        self._figure.subplots_adjust(0.11, 0.16, 0.97, 0.88)
        self._ax = ax = self._figure.add_subplot(
            xlabel=literal(spec.time), ylabel=literal(spec.unit)
        )
        dress(ax)
        self._lines = {
            name: ax.plot([], label=math(name), **style(spec.model.states.index(name)))[0]
            for name in spec.show
        }
        self._figure.legend(loc="upper center", ncols=6, frameon=False)
        self._image = widgets.Image(format="png", layout={"max_width": "100%", "width": "700px"})
        self._text = widgets.HTML()
        self._log = widgets.Checkbox(spec.log, description="log scale", indent=False)
        self._log.observe(lambda _: self._update(), "value")
        self.sliders = {
            s.name: widgets.BoundedFloatText(
                spec.setting[s.name], min=s.low, max=s.high, layout={"width": "9em"}
            )
            for s in spec.sliders
        }
        buttons = []
        for title, setting in [*spec.presets.items(), ("Reset", spec.setting)]:
            buttons.append(widgets.Button(description=title, layout={"width": "auto"}))
            buttons[-1].on_click(lambda _, setting=setting: self._choose(setting))
        top = widgets.HBox([*buttons, self._log], layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox([top, self._text, self._image, *map(self._row, spec.sliders)])
        self._update()

    def _row(self, slider: Slider) -> Any:
        # The number lives in the box: a slider would round a paper's value to its nearest step.
        name, box = slider.name, self.sliders[slider.name]
        handle = widgets.IntSlider(
            slider.position(box.value),
            max=POSITIONS,
            description=label(name) + "(0)" * (name in self._spec.model.states),
            readout=False,
            layout={"flex": "1"},
        )

        def dragged(change: Any) -> None:
            if change.new != slider.position(box.value):
                box.value = slider.value(change.new)

        def typed(change: Any) -> None:
            handle.value = slider.position(change.new)
            if not self._quiet:
                self._setting[name] = change.new
                self._update()

        handle.observe(dragged, "value")
        box.observe(typed, "value")
        return widgets.HBox([handle, box], layout={"max_width": "700px"})

    def _choose(self, setting: dict[str, float]) -> None:
        self._setting, self._quiet = dict(setting), True
        for name, control in self.sliders.items():
            control.value = setting[name]
        self._quiet = False
        self._update()

    def _status(self, values: dict[str, float]) -> str:
        spec = self._spec
        with np.errstate(all="ignore"):
            numbers = np.array(self._formulas(np.array(list(values.values()))), dtype=float)
        parts, extra = np.split(numbers, [len(numbers) - len(spec.readouts)])
        text = spec.note
        if spec.generation is not None:
            text = "R₀ is not defined at these values."
            if np.isfinite(parts).all() and parts.min() >= 0:
                k = parts[: len(spec.generation)].reshape(spec.generation.shape)
                r0 = np.abs(np.linalg.eigvals(k)).max()
                side = "at" if abs(r0 - 1) < 1e-9 else "above" if r0 > 1 else "below"
                text = f"R₀ = {_text.digits(r0)}, {side} the threshold"
        readouts = [f"{title} = {_text.digits(x)}" for title, x in zip(spec.readouts, extra)]
        return "; ".join(filter(None, [text, *readouts]))

    def _update(self) -> None:
        model = self._spec.model
        values, initial = (
            {k: self._setting[k] for k in ks} for ks in (model.parameters, model.states)
        )
        self.run: Run | None = None
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EpilibWarning)
            try:
                self.run = simulate(model, values, initial, self._spec.times)
                self.alert = " ".join(str(warning.message) for warning in caught)
            except EpilibError as error:
                self.alert = str(error)
        self.status = self._status(values)
        for name, line in self._lines.items():
            line.set_data(np.array([self.run.t, self.run[name]]) if self.run else np.empty((2, 0)))
        positive = self.run and any(self.run[name].max() > 0 for name in self._lines)
        if self._ax.get_yscale() != (scale := "log" if self._log.value and positive else "linear"):
            self._ax.set_yscale(scale)
            if scale == "log":  # typeset powers and minor ticks would triple the time to redraw
                self._ax.yaxis.set_major_formatter(lambda y, _: _text.digits(y, 3))
                self._ax.minorticks_off()
        self._ax.relim()
        self._ax.autoscale_view()
        self._image.value = png(self._figure, dpi=100)
        self._text.value = (
            f'<div class="mathjax_ignore"><b>{escape(self.status)}</b> {escape(self.alert)}</div>'
        )

    def __repr__(self) -> str:
        return f"<Sliders for {', '.join(self.sliders)}. {self.status}>"

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        model = self._spec.model
        bundle = self.widget._repr_mimebundle_(**options) | {
            "text/plain": repr(self),
            "text/html": self._html,
            "image/png": base64.b64encode(self._image.value).decode(),
        }
        metadata = {
            "image/png": {"alt": f"The run that the sliders start from. {self.status}"},
            "epilib.model": {  # from which the site offers the model as SBML
                "equations": [[name, str(rate)] for name, rate in model.equations.items()],
                "infected": list(model.infected),
                "setting": self._spec.setting,
            },
        }
        return bundle, metadata


def explore(
    model: Model,
    values: Values,
    initial: Values,
    times: Any = None,
    *,
    sliders: Mapping[str, tuple[float, float]] | Sequence[str] | None = None,
    presets: Mapping[str, Values] | None = None,
    show: Sequence[str] | None = None,
    readouts: Mapping[str, Any] | None = None,
    at: Any = None,
    log: bool = False,
    time: str = "time",
    unit: str = "size",
) -> Explorer:
    """Show a run with sliders: widgets in JupyterLab, live on a static page, a still in print.

    Parameters
    ----------
    model, values, initial, times
        As for `simulate`. Without ``times``, a span is guessed from the rates.
    sliders
        Names of parameters, or of compartments to set their start, or ``(low, high)`` for each.
        A range of two decades or more gets a log scale. By default, every parameter.
    presets
        A button for each label, with the values and starting sizes that it changes.
    show
        The compartments to draw.
    readouts
        Formulas in the parameters to show beside R0, by label.
    at
        As for `r0`.
    log, time, unit
        As for `plot_run`.

    Examples
    --------
    >>> epi.explore(sir, values, {"S": 99, "I": 1}, range(50), sliders={"beta": (0.001, 0.1)})
    <Sliders for beta. R₀ = 4, above the threshold>
    """
    require_model(model)
    look = {"log": bool(log), "time": str(time), "unit": str(unit)}
    return Explorer(
        panel(model, values, initial, times, sliders, presets, show, readouts, at, **look)
    )
