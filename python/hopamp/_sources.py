"""Graphs, matrices and models as lists of edges. Other packages' objects are known by their methods."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ._errors import InputError

Edge = tuple[int, int, float]
#: Mirrored entries may differ by this share of the largest one.
SYMMETRY = 1e-12


@dataclass
class EdgeList:
    labels: list[Hashable]
    edges: list[Edge]
    #: A QUBO's type of variable, and its offset.
    form: tuple[str, float] | None = None
    #: What is asked of it if the user does not say.
    problem: str | None = None
    warnings: list[str] = field(default_factory=list)


def edge_list(source: Any, is_qubo: bool) -> EdgeList:
    if hasattr(source, "constraints") or hasattr(source, "lower_bound"):
        raise InputError(
            "a model with constraints or integers must first become a QUBO, by `bqm, invert = dimod.cqm_to_bqm(cqm)`"
        )
    if hasattr(source, "quadratic") and hasattr(source, "vartype"):
        return _of_model(source)
    if hasattr(source, "nodes") and hasattr(source, "edges"):
        return _of_graph(source, is_qubo)
    if isinstance(source, Mapping) and not hasattr(source, "tocoo"):
        return _of_pairs(source)
    if isinstance(source, Collection) and not hasattr(source, "shape") and all(type(row) is tuple for row in source):
        return _of_tuples(list(source), is_qubo)
    return _of_matrix(source, is_qubo)


def _weight(value: Any, a: Hashable, b: Hashable) -> float:
    try:
        weight = math.nan if isinstance(value, complex) else float(value)
    except (TypeError, ValueError, OverflowError):
        weight = math.nan
    if not math.isfinite(weight):
        raise InputError(f"the weight of ({a!r}, {b!r}) is {value!r}; give a finite number")
    return weight


def _numbered(labels: list[Hashable], entries: Iterable[tuple[Hashable, Hashable, Any]]) -> list[Edge]:
    place = {label: number for number, label in enumerate(labels)}
    return [(place[a], place[b], _weight(weight, a, b)) for a, b, weight in entries]


def _summed(edges: Iterable[Edge]) -> list[Edge]:
    """As in x'Qx, all entries of one pair add up."""
    sums: dict[tuple[int, int], float] = defaultdict(float)
    for a, b, weight in edges:
        sums[min(a, b), max(a, b)] += weight
    return [(a, b, weight) for (a, b), weight in sums.items()]


def _nonzero(edges: list[Edge]) -> list[Edge]:
    return [edge for edge in edges if edge[2] != 0]


def _of_model(model: Any) -> EdgeList:
    labels = list(model.variables)
    entries = [(a, a, bias) for a, bias in model.linear.items()]
    entries += [(a, b, bias) for (a, b), bias in model.quadratic.items()]
    return replace(_of_entries(labels, entries, True), form=(model.vartype.name, float(model.offset)), problem="qubo")


def _of_pairs(pairs: Mapping[Any, Any]) -> EdgeList:
    for key in pairs:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise InputError(f"the key {key!r} is not a pair; write a QUBO as {{(a, b): weight, (a, a): weight}}")
    labels = list(dict.fromkeys(label for pair in pairs for label in pair))
    return replace(_of_entries(labels, ((a, b, weight) for (a, b), weight in pairs.items()), True), problem="qubo")


def _graph(labels: list[Hashable], edges: list[Edge]) -> EdgeList:
    loops = [labels[a] for a, b, _ in edges if a == b]
    warnings = [f"self loops: {len(loops)}, such as at {label!r}; only a QUBO uses them" for label in loops[:1]]
    pairs = Counter((min(a, b), max(a, b)) for a, b, _ in edges)
    if repeated := [pair for pair, times in pairs.items() if times > 1]:
        a, b = (labels[end] for end in repeated[0])
        warnings.append(f"pairs with several edges: {len(repeated)}, such as {a!r} and {b!r}; their weights add up")
        edges = _summed(edges)
    return EdgeList(labels, edges, warnings=warnings)


def _of_entries(labels: list[Hashable], entries: Iterable[tuple[Hashable, Hashable, Any]], is_qubo: bool) -> EdgeList:
    edges = _numbered(labels, entries)
    return EdgeList(labels, _nonzero(_summed(edges))) if is_qubo else _graph(labels, edges)


def _of_graph(graph: Any, is_qubo: bool) -> EdgeList:
    return _of_entries(list(graph.nodes), graph.edges(data="weight", default=1.0), is_qubo)


def _of_tuples(rows: list[tuple[Any, ...]], is_qubo: bool) -> EdgeList:
    for row in rows:
        if len(row) not in (2, 3):
            raise InputError(f"{row!r} is not an edge; write (a, b) or (a, b, weight), or give a matrix as an array")
    labels = list(dict.fromkeys(label for row in rows for label in row[:2]))
    return _of_entries(labels, ((a, b, weight[0] if weight else 1.0) for a, b, *weight in rows), is_qubo)


def _of_matrix(source: Any, is_qubo: bool) -> EdgeList:
    import numpy

    if hasattr(source, "tocoo"):
        sparse = source.tocoo(copy=True)
        sparse.sum_duplicates()
        shape = sparse.shape
    else:
        try:
            dense = numpy.asarray(source)
        except ValueError:
            raise InputError("the rows differ in length; give a square matrix") from None
        sparse, shape = None, dense.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        what = f"an array of shape {shape}" if shape else f"an object of type {type(source).__name__}"
        raise InputError(f"cannot read {what}; give a networkx graph, a square matrix, a dimod model or a path")
    if sparse is None:
        rows, columns = numpy.nonzero(dense != 0)
        values = dense[rows, columns]
    else:
        rows, columns, values = sparse.row, sparse.col, sparse.data
    entries = [(a, b, _weight(w, a, b)) for a, b, w in zip(rows.tolist(), columns.tolist(), values.tolist()) if w != 0]
    # A pandas frame names its rows.
    labels: list[Hashable] = list(source.index if hasattr(source, "columns") else range(shape[0]))
    if hasattr(source, "columns") and list(source.columns) != labels:
        raise InputError("the frame's columns are not its rows, in the same order; use `frame[frame.index]`")
    return EdgeList(labels, _nonzero(_summed(entries))) if is_qubo else _graph(labels, _undirected(entries))


def _undirected(entries: list[Edge]) -> list[Edge]:
    """Of a symmetric matrix, or of one triangle."""
    if all(a <= b for a, b, _ in entries) or all(a >= b for a, b, _ in entries):
        return entries
    weights = {(a, b): weight for a, b, weight in entries}
    rounding = SYMMETRY * max(map(abs, weights.values()))
    for a, b, weight in entries:
        if abs((mirror := weights.get((b, a), 0.0)) - weight) > rounding:
            raise InputError(
                f"the matrix has {weight} at [{a}, {b}] and {mirror} at [{b}, {a}]; "
                'give a symmetric matrix or one triangle, or pass problem="qubo"'
            )
    return [(a, b, weight) for a, b, weight in entries if a <= b]
