"""Each call and each kind of source, judged by networkx, brute force or a closed form."""

import itertools
import json
import pickle
import subprocess
import sys
from pathlib import Path

import dimod
import networkx
import numpy
import pytest
import scipy.sparse

import hopamp

HOUSE = networkx.relabel_nodes(networkx.house_graph(), dict(enumerate(["a", ("b", 1), 1, "1", "<é>"])))
COMMAND = Path(sys.executable).with_name("hopamp")


def test_answers_and_waveforms_have_the_users_labels():
    run = hopamp.run(HOUSE, "coloring")
    colours = run.answer.assignment
    assert list(colours) == list(HOUSE) and run.answer.objective == len(run.answer.groups) == 3
    assert all(colours[a] != colours[b] for a, b in HOUSE.edges)
    for vertex, colour in colours.items():
        assert run.v(vertex, colour)[-1] == 5.0 and run.u(vertex, colour).shape == run.time.shape
    assert run._repr_png_().startswith(b"\x89PNG") and "3 colours" in repr(run)
    with pytest.raises(hopamp.InputError, match="from 1 to 3"):
        run.v("a")


def test_every_source_gives_the_same_cut(tmp_path):
    graph = networkx.gnm_random_graph(9, 18, seed=1)
    networkx.set_edge_attributes(graph, {edge: 1 + number % 4 for number, edge in enumerate(graph.edges)}, "weight")
    best = max(
        networkx.cut_size(graph, side, weight="weight") for k in range(5) for side in itertools.combinations(graph, k)
    )
    matrix = networkx.to_numpy_array(graph)
    networkx.write_weighted_edgelist(graph, tmp_path / "g.edgelist")
    sparse = [scipy.sparse.csr_array(matrix), scipy.sparse.dok_matrix(matrix)]
    for source in [
        graph,
        matrix,
        numpy.tril(matrix),
        matrix.tolist(),
        list(graph.edges(data="weight")),
        *sparse,
        tmp_path / "g.edgelist",
    ]:
        answer = hopamp.solve(source, "max-cut", method="p-bit", trials=8).answer
        assert answer.objective == networkx.cut_size(graph, answer.groups[1], weight="weight") == best


def test_a_qubo_is_x_q_x(tmp_path):
    q = numpy.random.default_rng(1).integers(-5, 6, (6, 6))
    least = min(numpy.array(x) @ q @ x for x in itertools.product([0, 1], repeat=6))
    numpy.savetxt(tmp_path / "q.txt", q, fmt="%d")
    for source in [q, scipy.sparse.coo_array(q), dict(numpy.ndenumerate(q)), tmp_path / "q.txt"]:
        answer = hopamp.solve(source, "qubo", method="p-bit").answer
        x = numpy.array(list(answer.assignment.values()))
        assert answer.objective == x @ q @ x == least
    spins = dimod.BQM({"a": 1, "b": -0.5}, {("a", "b"): 2}, 7, "SPIN")
    answer = hopamp.run(spins).answer
    assert answer.assignment == {"a": -1, "b": 1} and answer.objective == spins.energy(answer.assignment)


def test_a_deck_from_text_or_a_file_follows_the_closed_form(tmp_path):
    text = "RC\nv1 in 0 1\nr1 in out 1k\nc1 out 0 1u ic=0\n.tran 10u 3m uic\n.end\n"
    (tmp_path / "rc.cir").write_text(text)
    for waves in map(hopamp.simulate, [text, tmp_path / "rc.cir", str(tmp_path / "rc.cir")]):
        assert waves["out"] == pytest.approx(1 - numpy.exp(-waves.time / 1e-3), abs=2e-3)
        assert "v(out)" in list(waves) and "nowhere" not in waves


def test_verify_finds_a_planted_fault():
    path, options = networkx.path_graph(3), {"groups": 2, "duration": 20}
    text = hopamp.deck(path, "coloring", **options)
    assert hopamp.verify(path, "coloring", deck=text, **options)
    edited = text.replace("rd_2_1 hd_2_1 ndu_2_1 75000", "rd_2_1 hd_2_1 ndu_2_1 150k")
    check = hopamp.verify(path, "coloring", deck=edited, **options)
    assert not check and check.faults[0]["part"] == "rd_2_1"
    waves = hopamp.simulate(path, "coloring", **options)
    assert hopamp.verify(path, "coloring", waves=hopamp.Waveforms(waves.time, waves), **options)
    assert not hopamp.verify(path, "coloring", waves=hopamp.Waveforms(waves.time * 1.5, waves), **options)


def test_yield_falls_with_the_tolerance_and_a_board_runs(tmp_path):
    shares = [hopamp.estimate_yield(HOUSE, "coloring", samples=30, tolerance=t).share for t in (0.1, 70)]
    assert shares[0] > 0.9 > shares[1]
    board = hopamp.board(networkx.path_graph("xyz"), "coloring")
    assert tmp_path / "board.kicad_pro" in board.save(tmp_path) and board.packages > 5
    colours = hopamp.run(board).answer.assignment
    assert colours["x"] == colours["z"] != colours["y"]


def test_the_command_and_the_package_agree(tmp_path):
    run = hopamp.run(HOUSE, "max-clique", opamp="tl074", supply=12, circuit={"tau": "2ms"}, seed=numpy.int64(3))
    assert "TL074 op-amps on ±12 V" in str(run) and run.data["tau_seconds"] == 2e-3
    run.save(tmp_path)
    again = subprocess.run([COMMAND, "run", "design.toml", "--json"], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(again.stdout)["assignment"] == run.data["assignment"]
    assert (tmp_path / "hopamp-out/circuit.cir").read_text(encoding="utf-8") == run.deck()
    assert subprocess.run([COMMAND, "run", "missing.col"], capture_output=True, check=False).returncode == 2


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (HOUSE, {"problem": "max-cot"}, "did you mean `max-cut`"),
        (HOUSE, {"problem": None}, "no problem is named"),
        (HOUSE, {"grups": 3}, "did you mean `groups`"),
        (HOUSE, {"trials": -1}, "whole number"),
        (networkx.Graph(), {}, "no vertices"),
        (networkx.Graph([(1, 2, {"weight": "heavy"})]), {}, "weight of"),
        (numpy.array([[0, 1], [2, 0]]), {}, "symmetric"),
        (numpy.array([[0, numpy.nan], [0, 0]]), {}, "finite"),
        (numpy.array([[0, 1j], [1j, 0]]), {}, "finite"),
        (numpy.zeros((2, 3)), {}, "square"),
        (None, {}, "networkx graph"),
        (dimod.ConstrainedQuadraticModel(), {}, "cqm_to_bqm"),
        ("missing.col", {}, "missing.col"),
    ],
)
def test_bad_input_is_an_exception_with_a_remedy(source, options, message):
    with pytest.raises(hopamp.InputError, match=message):
        hopamp.solve(source, **({"problem": "max-cut"} | options))


def test_waveforms_and_answers_can_be_pickled():
    run = hopamp.run(HOUSE, "coloring", duration=30)
    waves, answer = pickle.loads(pickle.dumps((run.waveforms, run.answer)))
    assert answer == run.answer and (waves["u_1_1"] == run.u("a", 1)).all()


def test_rounding_does_not_make_a_matrix_asymmetric():
    assert hopamp.solve(numpy.array([[0, 0.1 + 0.2], [0.3, 0]]), "max-cut").answer.objective == pytest.approx(0.3)


def test_doubts_are_warnings():
    with pytest.warns(hopamp.HopampWarning, match="'x' and 'y'; their weights add up"):
        assert hopamp.solve(networkx.MultiGraph(["xy", "yx", "xy", "yz", "zx"]), "max-cut").answer.objective == 4
    with pytest.warns(hopamp.HopampWarning, match="single supply"):
        hopamp.solve(HOUSE, "max-cut", supply="+5V", trials=1)
    with pytest.warns(hopamp.HopampWarning, match="self loops"):
        hopamp.deck(networkx.Graph([(1, 1), (1, 2)]), "max-cut")


def test_the_example_packs_the_best_bag_and_ngspice_runs_its_deck(tmp_path):
    example = Path(__file__).parents[1] / "examples/knapsack.py"
    out = subprocess.run([sys.executable, example], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "['lamp', 'stove', 'tent'] worth 20" in out and "weight: True" in out
    # The first steps show that it runs; all of them take ngspice minutes.
    cards = [line.split() for line in (tmp_path / "knapsack.cir").read_text(encoding="utf-8").splitlines()]
    short = [[*card[:2], "3e-3", *card[3:]] if card[:1] == [".tran"] else card for card in cards]
    (tmp_path / "short.cir").write_text("\n".join(map(" ".join, short)) + "\n", encoding="utf-8")
    subprocess.run(["ngspice", "-n", "-b", "-r", "k.raw", "short.cir"], cwd=tmp_path, capture_output=True, check=True)
    assert (tmp_path / "k.raw").stat().st_size > 10_000
