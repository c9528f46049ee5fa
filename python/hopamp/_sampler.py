"""The circuit as a dimod sampler."""

import hashlib
import operator
import secrets
from typing import Any

import numpy

from ._design import design
from ._errors import InputError, count

try:
    import dimod
except ImportError as error:
    raise ImportError("HopampSampler needs dimod: pip install dimod") from error

#: The keys and tables of a design that bear on a QUBO's trials.
OPTIONS = ("duration", "timing", "model", "engine", "opamp", "supply", "series", "network", "circuit", "limits")


class HopampSampler(dimod.Sampler):
    """Each read is one trial of a simulated circuit, and its sample is read from that circuit's outputs."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {"method": ["methods"]} | {name: [] for name in ("num_reads", "seed", "threads", *OPTIONS)}

    @property
    def properties(self) -> dict[str, Any]:
        return {"methods": ["p-bit", "bifurcation"]}

    def sample(
        self, bqm: Any, num_reads: int = 32, seed: int | None = None, method: str = "p-bit", **options: Any
    ) -> Any:
        """A `dimod.SampleSet`. Its `info` has the seed, which is drawn if none is given, and that of the first trial."""
        if not hasattr(bqm, "vartype"):
            raise InputError("`sample` takes a BinaryQuadraticModel; for a dict, use `sample_qubo`")
        options, reads = self.remove_unknown_kwargs(**options), count("num_reads", num_reads)
        seed = secrets.randbelow(2**31) if seed is None else operator.index(seed)
        # Trials count up from their seed. Spread out, the seeds 1 and 2 share none.
        first = int.from_bytes(hashlib.sha256(str(seed).encode()).digest()[:6], "big")
        info = {"seed": seed, "first_trial_seed": first, "method": method}
        if not bqm.num_variables:
            return dimod.SampleSet.from_samples_bqm([], bqm, info=info)
        made = design(bqm, "qubo", {"seed": first, "method": method} | options)
        bits = numpy.array(made.native.sample(reads), dtype=numpy.int8)
        values = 2 * bits - 1 if bqm.vartype is dimod.SPIN else bits
        return dimod.SampleSet.from_samples_bqm((values, made.labels), bqm, info=info)
