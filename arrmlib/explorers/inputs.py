"""The controls as Jupyter widgets.

`make_controls` turns descriptions in `controls.CONTROLS` into ipywidgets, and `value_of` reads one:

>>> sliders = make_controls(["horizon", "step"], {"horizon": 10})
>>> value_of(sliders["step"])  # Its first value is 20, but a step cannot exceed the horizon.
10
"""

from __future__ import annotations

import contextlib
import tempfile
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from traitlets import TraitError

from .controls import AT_MOST, CONTROLS, Control, Entry, Options, Range, label
from .terms import Values


class Upload(widgets.FileUpload):
    """A file chooser that keeps its files on disk, under their own names, while it lives."""

    def paths(self) -> list[str]:
        """The paths of the chosen files. Those that are not yet on disk are written first."""
        if not hasattr(self, "_folder"):
            self._folder = tempfile.TemporaryDirectory(prefix="arrm-")
        paths = []
        for file in self.value:
            content = bytes(file["content"])
            # A folder for each content keeps apart two files that have the same name.
            folder = Path(self._folder.name, f"{hash(content):x}")
            path = folder / _safe_name(file["name"])
            if not path.exists():
                folder.mkdir(exist_ok=True)
                path.write_bytes(content)
            paths.append(str(path))
        return paths


def _safe_name(uploaded_name: str) -> str:
    """The name that a browser sent, without anything that could lead out of a folder."""
    last_part = Path(uploaded_name.replace("\\", "/")).name
    return last_part.strip(".") or "log"


def make_controls(names: list[str], values: Values) -> dict[str, widgets.ValueWidget]:
    """Fresh widgets for the controls of these names, tied so that no invalid pair can be set.

    `values` replaces the first values of some of them. A name or a value in it that the controls do
    not offer raises a ValueError.
    """
    controls = {name: _labelled_widget(name) for name in names}
    for name, limit in AT_MOST.items():
        if name in controls and limit in controls:
            widgets.dlink((controls[limit], "value"), (controls[name], "max"))

    for name in values:
        if name not in controls:
            raise ValueError(f"{name} is no control here; they are {', '.join(controls)}")
    # The order of `names` has a limit, such as the horizon, before the control that it limits.
    for name, widget in controls.items():
        if name in values:
            _set_exactly(widget, name, values[name])
    return controls


def _labelled_widget(name: str) -> widgets.ValueWidget:
    widget = _widget(CONTROLS[name])
    widget.description = label(name)
    widget.layout.width = "auto"
    if not isinstance(widget, Upload):  # That is a button, with its label on it.
        widget.style.description_width = "165px"
    return widget


def _widget(control: Control) -> widgets.ValueWidget:
    if isinstance(control, Options):
        return widgets.Dropdown(value=control.first, options=control.options)
    if isinstance(control, Entry):
        if control.first == "":
            return widgets.Text(continuous_update=False)
        return Upload(multiple=True)
    return _slider(control)


def _slider(control: Range) -> widgets.ValueWidget:
    scale = {"value": control.first, "min": control.low, "max": control.high, "step": control.step}
    if control.log:
        return widgets.FloatLogSlider(**scale, readout_format=".1f")
    if isinstance(control.first, int):
        return widgets.IntSlider(**scale)
    return widgets.FloatSlider(**scale, readout_format=".0f" if control.step == 1 else ".2f")


def _set_exactly(widget: widgets.ValueWidget, name: str, value: object) -> None:
    """Set a widget's value, or raise a ValueError.

    A list refuses a value that it lacks, but a slider silently clips one. Reading the value back
    catches both.
    """
    with contextlib.suppress(TraitError, TypeError):
        widget.value = value
    if widget.value != value:
        allowed = getattr(widget, "options", None) or "within the control's range"
        raise ValueError(f"{name} must be {allowed}, got {value!r}")


def value_of(control: widgets.ValueWidget) -> Any:
    """What a widget stands at, as a recipe takes it. For a file chooser that is a list of paths."""
    if isinstance(control, Upload):
        return control.paths()
    if isinstance(control.value, float):
        # Six digits turn a slider's 0.30000000000000004 into the 0.3 that a script should show.
        return float(f"{control.value:.6g}")
    return control.value
