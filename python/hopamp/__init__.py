"""Solves graph problems and QUBOs on simulated op-amp circuits, and exports and verifies those circuits.

>>> import hopamp, networkx
>>> hopamp.solve(networkx.petersen_graph(), "coloring").answer.objective
3
"""

from typing import TYPE_CHECKING

from ._calls import board, deck, estimate_yield, run, simulate, solve, verify
from ._errors import HopampError, HopampWarning, InputError, SimulatorError
from ._native import VERSION as __version__
from ._results import Answer, Board, Run, Solution, Verification, Yield
from ._waveforms import Waveforms

__all__ = [
    "Answer",
    "Board",
    "HopampError",
    "HopampWarning",
    "InputError",
    "Run",
    "SimulatorError",
    "Solution",
    "Verification",
    "Waveforms",
    "Yield",
    "__version__",
    "board",
    "deck",
    "estimate_yield",
    "run",
    "simulate",
    "solve",
    "verify",
]

if TYPE_CHECKING:
    from ._sampler import HopampSampler as HopampSampler
else:

    def __getattr__(name):
        # dimod is optional, and slow to import.
        if name != "HopampSampler":
            raise AttributeError(f"module 'hopamp' has no attribute {name!r}")
        from ._sampler import HopampSampler

        return HopampSampler
