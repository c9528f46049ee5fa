"""A source and keyword options as a design."""

import json
import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from . import _native
from ._errors import InputError, count
from ._sources import edge_list

#: Like the command's flags, these keywords stand for keys in a table.
SHORT_NAMES = {
    "opamp": "circuit.opamp",
    "supply": "circuit.supply",
    "series": "circuit.series",
    "tolerance": "circuit.tolerance",
    "mounting": "board.mounting",
}
MOST_THREADS = 1024
NO_PROBLEM = (
    'no problem is named; pass "coloring", "clique-partition", "max-clique", "independent-set", "max-cut", '
    '"bisection" or "qubo" as the second argument'
)


@dataclass(frozen=True)
class Design:
    native: _native.Design
    #: The user's own, one for each vertex.
    labels: list[Hashable]
    #: Those that the results do not repeat.
    warnings: list[str]


def _toml(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, (str, bool)) else str(value)


def _keys(options: Mapping[str, Any], table: str = "") -> Iterator[tuple[str, str]]:
    for name, value in options.items():
        if isinstance(value, Mapping):
            yield from _keys(value, f"{table}{name}.")
        elif value is not None:
            yield SHORT_NAMES.get(table + name, table + name), value if isinstance(value, str) else _toml(value)


def _names(labels: list[Hashable]) -> list[str]:
    """For plots and decks. They must differ, also for the labels 1 and "1"."""
    for spell in (str, repr):
        if len(set(names := [spell(label) for label in labels])) == len(labels):
            return names
    return [f"{label!r} #{number}" for number, label in enumerate(labels, 1)]


def _file_labels(names: list[str]) -> list[Hashable]:
    is_numbered = all(name.removeprefix("-").isdecimal() and str(int(name)) == name for name in names)
    return [int(name) if is_numbered else name for name in names]


def is_design_file(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).lower().endswith(".toml")


def design(source: Any, problem: str | None, options: Mapping[str, Any]) -> Design:
    options = dict(options)
    threads = options.pop("threads", None)
    threads = 0 if threads is None else count("threads", threads, MOST_THREADS)
    # The problem and the method come first, since choosing one drops the options of another.
    first = {"problem": problem, "method": options.pop("method", None)}
    if isinstance(source, (str, os.PathLike)):
        if problem is None and not is_design_file(source):
            raise InputError(NO_PROBLEM)
        form, instance = options.pop("format", None), options.pop("instance", None)
        instance = None if instance is None else count("instance", instance)
        native = _native.Design.read(source, form, instance, list(_keys(first | options)), threads)
        return Design(native, _file_labels(native.labels()), [])
    if problem is not None and not isinstance(problem, str):
        raise InputError(f'the problem is {problem!r}; give its name, such as "max-cut"')
    listed = edge_list(source, is_qubo=problem is not None and problem.strip().lower() == "qubo")
    first["problem"] = problem or listed.problem
    if first["problem"] is None:
        raise InputError(NO_PROBLEM)
    native = _native.Design.from_edges(
        _names(listed.labels), listed.edges, listed.form, list(_keys(first | options)), threads
    )
    return Design(native, listed.labels, listed.warnings)
