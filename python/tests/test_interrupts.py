"""Long calls beside other threads, signals and forks."""

import multiprocessing
import os
import signal
import threading

import networkx
import pytest

import hopamp

RING = networkx.cycle_graph(40)


def cut(seed):
    return hopamp.solve(networkx.cycle_graph(6), "max-cut", seed=seed, trials=4).answer.objective


@pytest.mark.parametrize(
    "endless",
    [
        lambda: hopamp.solve(RING, "max-cut", trials=1_000_000),
        lambda: hopamp.HopampSampler().sample_ising({}, dict.fromkeys(RING.edges, 1), num_reads=1_000_000),
        lambda: hopamp.estimate_yield(RING, "max-cut", samples=100_000),
    ],
)
def test_ctrl_c_stops_a_call_and_the_next_one_works(endless):
    assert hopamp.HopampSampler
    # The timer is a Python thread, so it fires only if the call has released the interpreter's lock.
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        endless()
    assert cut(1) == 6


def test_a_forked_process_can_solve():
    assert cut(1) == 6
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(cut, [1, 2]).get(120) == [6, 6]
