"""The least energy in 32 reads of dwave-samplers' annealing, for a QUBO given as a JSON list of [i, j, weight]."""

import json
import sys

from dwave.samplers import SimulatedAnnealingSampler

with open(sys.argv[1]) as entries:
    qubo = {(a, b): weight for a, b, weight in json.load(entries)}
print(SimulatedAnnealingSampler().sample_qubo(qubo, num_reads=32, seed=1).first.energy)
