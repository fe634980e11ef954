"""A pickle that release 9027a11 wrote, when these classes and functions lived in other modules."""

import pickle

import biasplan
from biasplan import constructions

import reference


def test_they_load_and_equal_todays():
    old = pickle.loads((reference.DATA / "released_plan_and_regions.pickle").read_bytes())
    assert old["functions"] == [biasplan.design, biasplan.bias_regions, biasplan.draw]
    assert old["plan"] == biasplan.design(constructions.course().graph, "naive", b=2)
    assert old["regions"] == biasplan.bias_regions(constructions.gym().graph, "doubly_naive", reward=19)
    assert [region.outcome.status for region in old["regions"] if region.contains("5/3", 1)] == ["completed"]
