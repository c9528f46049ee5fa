"""Exceptions and warnings."""

import numbers
import warnings
from collections.abc import Iterable


class HopampError(Exception):
    """Any failure of hopamp. Its message says what went wrong and what to do."""


class InputError(HopampError, ValueError):
    """A graph, a file or an option cannot be used."""


class SimulatorError(HopampError, RuntimeError):
    """A simulation failed."""


class HopampWarning(UserWarning):
    """A doubt about the input, or a part that is asked for more than it can do."""


def warn(messages: Iterable[str]) -> None:
    """Points at the line that called the caller."""
    for message in messages:
        warnings.warn(message, HopampWarning, stacklevel=3)


def count(name: str, value: object, most: int = 2**63) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not 1 <= int(value) <= most:
        limit = f" to {most}" if most < 2**63 else ""
        raise InputError(f"`{name}` is {value!r}; give a whole number from 1{limit}")
    return int(value)
