"""HopampSampler, by dimod's own tests and against its exact solver."""

import unittest

import dimod
import dimod.testing
import pytest

from hopamp import HopampSampler, InputError


@dimod.testing.load_sampler_bqm_tests(HopampSampler)
class TestByDimod(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(HopampSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("method", ["p-bit", "bifurcation"])
def test_it_finds_the_exact_minimum(vartype, method):
    for seed in range(3):
        model = dimod.generators.gnp_random_bqm(9, 0.6, vartype, random_state=seed)
        model.relabel_variables({0: "a", 1: ("b", 2), 2: "3"})
        for variable in model.variables:
            model.add_linear(variable, -1.0)
        found = HopampSampler().sample(model, seed=1, method=method)
        assert found.first.energy == pytest.approx(dimod.ExactSolver().sample(model).first.energy)


def test_a_seed_repeats_at_any_thread_count():
    model = dimod.generators.ran_r(1, 30, seed=2)
    first = HopampSampler().sample(model, num_reads=20, duration=3)
    again = HopampSampler().sample(model, num_reads=20, duration=3, seed=first.info["seed"], threads=1)
    assert len(first) == 20 and len(first.aggregate()) > 1
    assert (first.record.sample == again.record.sample).all()


def test_neighbouring_seeds_share_no_reads():
    model = dimod.generators.ran_r(1, 40, seed=2)
    one, two = ({bytes(row) for row in HopampSampler().sample(model, seed=k, duration=2).record.sample} for k in (1, 2))
    assert len(one & two) < 4 < len(one)


def test_bad_arguments():
    with pytest.raises(InputError, match="num_reads"):
        HopampSampler().sample_ising({"a": 1}, {}, num_reads=0)
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        HopampSampler().sample_ising({"a": 1}, {}, num_sweeps=5)
