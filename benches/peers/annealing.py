"""Max cut of a rudy file by dwave-samplers' annealing: 32 reads that together take about the given seconds."""

import json
import sys
import time

from dwave.samplers import SimulatedAnnealingSampler

with open(sys.argv[1]) as graph:
    rows = [line.split() for line in graph][1:]
couplings = {(int(a), int(b)): float(weight) for a, b, weight in filter(None, rows)}


def anneal(reads, sweeps):
    start = time.perf_counter()
    samples = SimulatedAnnealingSampler().sample_ising({}, couplings, num_reads=reads, num_sweeps=sweeps, seed=1)
    return samples.record.energy, time.perf_counter() - start


# Two short runs separate the cost of a sweep from that of setting up.
short, longer = (anneal(4, sweeps)[1] for sweeps in (100, 2100))
sweeps = max(1, int(float(sys.argv[2]) / 32 / ((longer - short) / 8000)))
energies, seconds = anneal(32, sweeps)
cuts = (sum(couplings.values()) - energies) / 2
print(json.dumps({"mean_objective": cuts.mean(), "objective": cuts.max(), "seconds": seconds, "sweeps": sweeps}))
