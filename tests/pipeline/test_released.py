"""What was written by, or against, release 1b103c4 keeps working."""

import json
import pickle

import numpy as np
import pytest
from hydra.utils import get_object

import biasplan
from biasplan import constructions, families

import reference
import released


@pytest.mark.parametrize("place", range(len(released.SWEEPS)))
def test_stores_equal_those_of_the_release_row_for_row(place):
    pinned = json.loads((reference.DATA / "released_stores.json").read_text())
    assert released.digests(released.SWEEPS[place], "s") == pinned[place]


def test_its_pickles_load():
    old, gym = pickle.loads((reference.DATA / "released.pickle").read_bytes()), constructions.gym()
    assert old["instance"] == gym
    assert old["outcome"] == biasplan.solve(old["instance"].graph, "doubly_naive", b=2, lam="1/2", reward=19)
    assert old["drawn"] == families.fan(np.random.RandomState(0), n=2)
    assert old["stretches"] == biasplan.reward_stretches(gym.graph, "naive", b=2)
    assert families.random_dag(np.random.RandomState(0), n=2, costs=old["costs"]).edges == (("s", "t", 3),)
    assert old["functions"][:3] == [biasplan.solve, biasplan.solve_grid, biasplan.draw]
    assert old["functions"][3:] == [biasplan.read_graph, biasplan.completing_rewards, families.layered]
    assert old["drawn"]._repr_svg_().startswith("<?xml")


def test_its_targets_resolve():
    assert get_object("biasplan.costs.Costs") is get_object("biasplan.families.Costs") is families.Costs
    assert get_object("biasplan.graph.TaskGraph.from_edges") == biasplan.TaskGraph.from_edges
    assert get_object("biasplan.files.read_graph") is biasplan.read_graph
