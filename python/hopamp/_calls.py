"""The package's functions."""

from os import PathLike
from pathlib import Path
from typing import Any, SupportsIndex

from . import _native
from ._design import Design, design, is_design_file
from ._errors import InputError, count, warn
from ._results import Board, Run, Solution, Verification, Yield
from ._waveforms import Waveforms

File = str | PathLike[str]


def _design(source: Any, problem: str | None, options: dict[str, Any]) -> Design:
    if not isinstance(source, Board):
        return design(source, problem, options)
    if problem is not None or options:
        raise InputError("a board's problem and options are fixed; pass them to `hopamp.board`")
    return source._design


def _is_text(deck: object) -> bool:
    """A deck has several lines, and a path has one."""
    return isinstance(deck, str) and "\n" in deck


def run(source: Any, problem: str | None = None, **options: Any) -> Run:
    """Compiles the circuit, simulates it, and reads the answer from its voltages.

    `source` is a networkx graph, a numpy or scipy matrix, a dimod model, a dict of a QUBO's weights, a `Board`, or
    the path of a graph or design file. `problem` is "clique-partition", "coloring", "max-clique", "independent-set",
    "max-cut", "bisection" or "qubo". `options` are the keys of a design file, with a dict for a table, as in
    `run(graph, "coloring", groups=3, opamp="tl072", circuit={"tau": "2ms"})`.
    """
    made = _design(source, problem, options)
    native = made.native.run()
    warn(made.warnings + native.warnings())
    return Run(native, made)


def solve(source: Any, problem: str | None = None, *, trials: SupportsIndex = 32, **options: Any) -> Solution:
    """Runs many trials and keeps the best answer. The arguments are those of `run`."""
    made = _design(source, problem, options)
    solution = Solution(made.native.solve(count("trials", trials)), made)
    warn(made.warnings + solution.data["warnings"])
    return solution


def deck(source: Any, problem: str | None = None, *, dialect: str = "ngspice", **options: Any) -> str:
    """The circuit as the text of a SPICE deck. The arguments are those of `run`."""
    made = _design(source, problem, options)
    warn(made.warnings + made.native.warnings())
    return made.native.deck(dialect)


def simulate(source: Any, problem: str | None = None, **options: Any) -> Waveforms:
    """Simulates any SPICE deck, given as its text or its path. The only option is then `engine`.

    With a graph, a matrix or a model, or with a problem and a graph's path, it simulates what `deck` gives for them.
    """
    engine = options.pop("engine", None)
    is_path = isinstance(source, (str, PathLike)) and not _is_text(source)
    if _is_text(source) or (is_path and problem is None and not is_design_file(source)):
        if problem is not None or options:
            raise InputError("a deck holds its whole circuit, so the only option is `engine`")
        given = Path(source) if is_path else source
    else:
        made = _design(source, problem, options)
        warn(made.warnings + made.native.warnings())
        given = made.native.deck("ngspice")
    native, warnings = _native.simulate(given, engine)
    warn(warnings)
    return Waveforms._of(native)


def verify(
    source: Any,
    problem: str | None = None,
    *,
    deck: File | None = None,
    waves: Run | Waveforms | File | None = None,
    **options: Any,
) -> Verification:
    """Checks a deck (its text or path) or waveforms against the algorithm; with neither, hopamp's own circuit.

    The other arguments are those of `run`, and say what the circuit is meant to be.
    """
    if deck is not None and waves is not None:
        raise InputError("both `deck` and `waves` are given; verify one at a time")
    waves = waves.waveforms if isinstance(waves, Run) else waves
    if not isinstance(waves, (Waveforms, str, PathLike, type(None))):
        raise InputError("`waves` must be a run, a path, or `hopamp.Waveforms(time, {name: volts})`")
    if not isinstance(deck, (str, PathLike, type(None))):
        raise InputError("`deck` must be a deck's text or its path")
    made = _design(source, problem, options)
    if deck is not None:
        report = made.native.verify_deck_text(str(deck)) if _is_text(deck) else made.native.verify_deck(deck)
    elif isinstance(waves, Waveforms):
        report = made.native.verify_waveforms(waves._native)
    else:
        report = made.native.verify() if waves is None else made.native.verify_waves(waves)
    verification = Verification(report)
    warn(made.warnings + verification.data["warnings"])
    return verification


def estimate_yield(source: Any, problem: str | None = None, *, samples: SupportsIndex = 200, **options: Any) -> Yield:
    """Draws `samples` boards with part tolerances, and counts those that work. The rest is as for `run`."""
    made = _design(source, problem, options)
    report, warnings = made.native.estimate_yield(count("samples", samples))
    warn(made.warnings + warnings)
    return Yield(report)


def board(source: Any, problem: str | None = None, **options: Any) -> Board:
    """Lowers the circuit to parts that can be bought. The arguments are those of `run`."""
    made = _design(source, problem, options)
    native = made.native.board()
    warn(made.warnings + native.warnings())
    return Board(native, made)
