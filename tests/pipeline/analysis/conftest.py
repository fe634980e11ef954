"""One store, and its tables."""

import pytest

import pipeline

from analysed import FAMILIES, WHOLE
from running import sweep


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Filled in three goes and many parts, so that a graph's rows lie apart; some of its graphs have C_o = 0."""
    store = tmp_path_factory.mktemp("analysis") / "b=2 [x]"
    sweep(store, f"{FAMILIES} graphs=24 'grid.lam=[2,0]' 'grid.agents=[doubly_naive,sophisticated]' grid.b=2")
    sweep(store, f"{FAMILIES} graphs=9 grid.lam=2 'grid.reward_ratio=[2,1.25]' grid.ties=eager")
    sweep(store, f"{WHOLE} batch.graphs=10")
    assert len(list((store / "results").iterdir())) > 2
    assert 0 < (pipeline.load(store).optimal_cost == 0).mean() < 0.5
    return store


@pytest.fixture(scope="module")
def tables(store):
    return pipeline.analyse(store)
