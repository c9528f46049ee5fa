"""Waveforms as numpy arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native

if TYPE_CHECKING:
    import numpy
    from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = "NDArray[numpy.float64]"


def _array(values: bytearray) -> Array:
    # Imported late, so that the command starts without it.
    import numpy

    return numpy.frombuffer(values, dtype=numpy.float64)


def _list(values: ArrayLike) -> Any:
    import numpy

    return numpy.asarray(values, dtype=float).tolist()


class Waveforms(Mapping[str, Array]):
    """Signals by name, in volts or amperes. Letter case is ignored, and `"out"` is `"v(out)"`."""

    def __init__(self, time: ArrayLike, signals: Mapping[str, ArrayLike]) -> None:
        """From your own samples, for `verify`. `time` is in seconds."""
        self._native = _native.Waveforms(_list(time), [(name, _list(values)) for name, values in signals.items()])

    @classmethod
    def _of(cls, native: _native.Waveforms) -> Waveforms:
        waves = cls.__new__(cls)
        waves._native = native
        return waves

    @property
    def time(self) -> Array:
        """The times of the samples, in seconds."""
        return _array(self._native.time())

    def __getitem__(self, name: str) -> Array:
        values = self._native.signal(name) if isinstance(name, str) else None
        if values is None:
            raise KeyError(name)
        return _array(values)

    def __iter__(self) -> Iterator[str]:
        return iter(self._native.names())

    def __len__(self) -> int:
        return len(self._native.names())

    def __reduce__(self) -> tuple[Any, ...]:
        return Waveforms, (self.time, dict(self))

    def __repr__(self) -> str:
        names = self._native.names()
        return f"<Waveforms of {', '.join(names[:4])}{', ...' if names[4:] else ''} up to {self.time[-1]:g} s>"
