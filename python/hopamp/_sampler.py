"""The circuit as a dimod sampler."""

import secrets
from typing import Any

import numpy

from ._design import design
from ._errors import count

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
        """A `dimod.SampleSet`, in which read k has the seed `seed + k`. Without a seed, one is drawn and put in `info`."""
        options, reads = self.remove_unknown_kwargs(**options), count("num_reads", num_reads)
        info = {"seed": secrets.randbelow(2**31) if seed is None else seed, "method": method}
        if not bqm.num_variables:
            return dimod.SampleSet.from_samples_bqm([], bqm, info=info)
        made = design(bqm, "qubo", info | options)
        bits = numpy.array(made.native.sample(reads), dtype=numpy.int8)
        values = 2 * bits - 1 if bqm.vartype is dimod.SPIN else bits
        return dimod.SampleSet.from_samples_bqm((values, made.labels), bqm, info=info)
