"""The sweep that the tests of the analysis share."""

import pytest

AGENTS = "'grid.agents=[optimal,naive,sophisticated,doubly_naive,singly_sophisticated,doubly_sophisticated,aware:1/2]'"
FAMILIES = "-m family=layered,random_dag family.costs.free_share=0.35 reward_sets=true"
WHOLE = f"{FAMILIES} graphs=24 'grid.lam=[0,2]' {AGENTS} 'grid.ties=[procrastinate,eager]'"
KNOWING = "sophisticated", "doubly_sophisticated"

unequal_grids = pytest.mark.filterwarnings("ignore:.*different grid points", "ignore:sufficient rewards are left out")
