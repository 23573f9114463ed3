"""The controls as ipywidgets."""

from __future__ import annotations

import contextlib
import tempfile
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from traitlets import TraitError

from .controls import AT_MOST, CONTROLS, Entry, Options, label


class Upload(widgets.FileUpload):
    """A file chooser that keeps its files on disk, under their own names, while it lives."""

    def paths(self) -> list[str]:
        if not hasattr(self, "_folder"):
            self._folder = tempfile.TemporaryDirectory(prefix="arrm-")
        paths = []
        for file in self.value:
            content = bytes(file["content"])
            name = Path(file["name"].replace("\\", "/")).name.strip(".") or "log"
            path = Path(self._folder.name, f"{hash(content):x}", name)
            if not path.exists():
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(content)
            paths.append(str(path))
        return paths


def _widget(control: Any) -> Any:
    if isinstance(control, Options):
        return widgets.Dropdown(value=control.first, options=control.options)
    if isinstance(control, Entry):
        return (
            widgets.Text(continuous_update=False) if control.first == "" else Upload(multiple=True)
        )
    scale = {"value": control.first, "min": control.low, "max": control.high, "step": control.step}
    if control.log:
        return widgets.FloatLogSlider(**scale, readout_format=".1f")
    if isinstance(control.first, int):
        return widgets.IntSlider(**scale)
    return widgets.FloatSlider(**scale, readout_format=".0f" if control.step == 1 else ".2f")


def make_controls(names: list[str], values: dict[str, Any]) -> dict[str, Any]:
    """Fresh widgets at these first values, tied so that no invalid pair of values can be set."""
    controls = {name: _widget(CONTROLS[name]) for name in names}
    for name, control in controls.items():
        control.description, control.layout.width = label(name), "auto"
        if not isinstance(control, Upload):
            control.style.description_width = "165px"
        if AT_MOST.get(name) in controls:
            widgets.dlink((controls[AT_MOST[name]], "value"), (control, "max"))
    for name in values:
        if name not in controls:
            raise ValueError(f"{name} is no control here; they are {', '.join(controls)}")
    for name in (name for name in controls if name in values):  # a bound before its value
        control, value = controls[name], values[name]
        with contextlib.suppress(TraitError, TypeError):
            control.value = value
        if control.value != value:
            allowed = getattr(control, "options", None) or "within the control's range"
            raise ValueError(f"{name} must be {allowed}, got {value!r}")
    return controls


def value_of(control: Any) -> Any:
    if isinstance(control, Upload):
        return control.paths()
    return float(f"{control.value:.6g}") if isinstance(control.value, float) else control.value
