"""What the calls give back. Each prints as the command's summary, and `data` is the command's JSON."""

from __future__ import annotations

import json
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NoReturn

from . import _native
from ._design import Design
from ._errors import InputError
from ._waveforms import Array, Waveforms


@dataclass(frozen=True)
class Answer:
    """What the circuit's outputs say, under your own labels. It is true only if it is valid."""

    #: Whether it meets the problem's constraints.
    valid: bool
    #: Groups used, set size, cut weight or energy. An invalid answer has none.
    objective: float | None
    #: Each vertex's group from 1 (0 if it found none), its side, or its variable's value.
    assignment: dict[Any, int]
    #: What was done to the outputs to get it. With none, it is the circuit's own.
    cleanup: dict[str, Any] | None

    def __bool__(self) -> bool:
        return self.valid

    @property
    def groups(self) -> dict[int, list[Any]]:
        """The labels that have each value. Those of a clique or an independent set are under 1."""
        groups: dict[int, list[Any]] = {value: [] for value in sorted(set(self.assignment.values()))}
        for label, value in self.assignment.items():
            groups[value].append(label)
        return groups


def _answer(data: dict[str, Any], labels: list[Hashable]) -> Answer:
    values = [2 * bit - 1 for bit in data["assignment"]] if data.get("vartype") == "spin" else data["assignment"]
    return Answer(data["valid"], data["objective"], dict(zip(labels, values)), data["cleanup"])


class _Report:
    def __init__(self, report: tuple[str, str]) -> None:
        self.data: dict[str, Any] = json.loads(report[0])
        self._summary = report[1].rstrip()

    def __repr__(self) -> str:
        return self._summary


class Solution(_Report):
    """The best answer of many trials. `data["trials"]` has each one's outcome."""

    def __init__(self, report: tuple[str, str], design: Design) -> None:
        super().__init__(report)
        self.answer = _answer(self.data, design.labels)
        #: The seed of the best trial, with which `run` shows its waveforms.
        self.seed: int | None = self.data["seed"]


class Verification(_Report):
    """Whether a circuit follows its algorithm. It is true only if the verdict is a pass."""

    def __init__(self, report: tuple[str, str]) -> None:
        super().__init__(report)
        self.verdict: Literal["pass", "fail", "inconclusive"] = self.data["verdict"]
        self.faults: list[dict[str, Any]] = self.data["faults"]

    def __bool__(self) -> bool:
        return self.verdict == "pass"


class Yield(_Report):
    """The share of built boards that would work, with its 95% interval."""

    def __init__(self, report: tuple[str, str]) -> None:
        super().__init__(report)
        self.share: float = self.data["yield"]
        self.interval: tuple[float, float] = tuple(self.data["interval"])


class _Held:
    """Its circuit stays in the simulator's memory."""

    def __reduce__(self) -> NoReturn:
        kept = "its `answer`, `data` and `waveforms`" if isinstance(self, Run) else "its `deck()`"
        raise TypeError(f"a {type(self).__name__} cannot be pickled or copied; keep {kept}, or use `save`")


class Run(_Held):
    """One trial, with its waveforms. A notebook shows its plot."""

    def __init__(self, native: _native.Run, design: Design) -> None:
        self._native = native
        self._vertices = {label: number for number, label in enumerate(design.labels, 1)}
        self.data: dict[str, Any] = json.loads(native.json())
        self.answer = _answer(self.data, design.labels)
        self.waveforms = Waveforms._of(native.waveforms())

    @property
    def time(self) -> Array:
        """The times of the samples, in seconds."""
        return self.waveforms.time

    def u(self, vertex: Hashable, group: int | None = None) -> Array:
        """A neuron's input U, in volts. Colours and cliques are the groups, counted from 1."""
        return self._signal("u", vertex, group)

    def v(self, vertex: Hashable, group: int | None = None) -> Array:
        """A neuron's output V, in volts."""
        return self._signal("v", vertex, group)

    def _signal(self, letter: str, vertex: Hashable, group: int | None) -> Array:
        if vertex not in self._vertices:
            raise InputError(f"there is no vertex {vertex!r}; give one of the keys of `answer.assignment`")
        groups = self.data["groups"]
        if group not in (range(1, groups + 1) if groups else [None]):
            remedy = f"give one from 1 to {groups}" if groups else "this problem has no groups, so leave it out"
            raise InputError(f"the group is {group!r}; {remedy}")
        return self.waveforms[f"{letter}_{self._vertices[vertex]}" + (f"_{group}" if groups else "")]

    def deck(self, dialect: str = "ngspice") -> str:
        """This trial's circuit, as the text of a SPICE deck."""
        return self._native.deck(dialect)

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Writes the files of `hopamp run`, and returns their paths."""
        return self._native.save(folder)

    def _repr_png_(self) -> bytes:
        return self._native.png()

    @cached_property
    def _summary(self) -> str:
        return self._native.summary().rstrip()

    def __repr__(self) -> str:
        return self._summary


class Board(_Held):
    """A circuit of parts that can be bought. `run`, `verify` and `estimate_yield` take it as their source."""

    def __init__(self, native: _native.Board, design: Design) -> None:
        self._native = native
        self._design = Design(design.native.of_board(native), design.labels, [])
        #: The number of integrated circuits.
        self.packages: int = native.packages()

    def deck(self) -> str:
        """The board pin for pin, as the text of a SPICE deck."""
        return self._native.deck()

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Writes the KiCad project, the parts list and the guide, and returns their paths."""
        return self._native.save(folder)

    def __repr__(self) -> str:
        return self._native.summary().rstrip()
