"""Stridebeat's Python API. Only the names in `__all__` are public.

>>> import stridebeat
>>> analysis = stridebeat.analyze(stridebeat.read("test.fit"))
>>> analysis.events, analysis.frames[600].hr_bpm
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dsp.engine import Engine
    from dsp.frames import Event, Frame, Output
    from dsp.samples import Beat, Reading, Tick
    from dsp.settings import Method, Settings
    from dsp.thresholds import Thresholds
    from stream.analysis import Analysis, analyze
    from stream.errors import InputError
    from stream.files import read
    from stream.recording import Recording

__all__ = [
    "Analysis",
    "Beat",
    "Engine",
    "Event",
    "Frame",
    "InputError",
    "Method",
    "Output",
    "Reading",
    "Recording",
    "Settings",
    "Thresholds",
    "Tick",
    "analyze",
    "read",
]

# Imported on first use, so that `stridebeat --help` does not wait for numpy and scipy.
_HOMES = {
    "dsp.engine": ("Engine",),
    "dsp.frames": ("Event", "Frame", "Output"),
    "dsp.samples": ("Beat", "Reading", "Tick"),
    "dsp.settings": ("Method", "Settings"),
    "dsp.thresholds": ("Thresholds",),
    "stream.analysis": ("Analysis", "analyze"),
    "stream.errors": ("InputError",),
    "stream.files": ("read",),
    "stream.recording": ("Recording",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'stridebeat' has no attribute {name!r}")
