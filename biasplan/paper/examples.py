"""The paper's introduction: its two stories, and its remarks on the model."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import product

from biasplan.constructions import Instance, course, gym
from biasplan.exact import as_text
from biasplan.model.agents import Status
from biasplan.model.outcome import path_text
from biasplan.paper.checking import Checker, Claim, Claims, require, require_equal

CLAIMS = Claims()

_NUDGES = Fraction(99, 100), Fraction(1), Fraction(101, 100)


def _story(build: Callable[..., Instance], agent: str, told: str, checker: Checker) -> str:
    """The agent takes the path that the paper tells, at the paper's parameters and 1% to either side of each."""
    printed = build()
    for on_b, on_lam, on_reward in product(_NUDGES, repeat=3):
        nearby = build(b=printed.b * on_b, lam=printed.lam * on_lam, reward=printed.reward * on_reward)
        require_equal(" ".join(map(str, checker.walk(nearby, agent).path)), told, "the path", nearby)
    outcome = checker.walk(printed, agent)
    return (
        f"{path_text(outcome.path)}, {outcome.status}, payoff {as_text(outcome.payoff)}; the same at 26 nearby points"
    )


def _stories(name: str, build: Callable[..., Instance], stories: dict[str, tuple[str, str]]) -> None:
    for agent, (stated, path) in stories.items():
        CLAIMS.append(Claim(f"{name}: {agent.replace('_', ' ')}", stated, partial(_story, build, agent, path)))


_stories(
    "gym",
    gym,
    {
        "optimal": ("goes through v, for a payoff of 6", "s v t"),
        "naive": ("buys the basic membership and gives up", "s v"),
        "sophisticated": ("does not start", "s"),
        "doubly_naive": ("buys the basic membership and gives up", "s v"),
        "singly_sophisticated": ("does not start", "s"),
        "doubly_sophisticated": ("buys the deluxe membership and completes", "s w t"),
    },
)


@CLAIMS.add("gym: a smaller reward", "at R = 10 the optimal agent does not start")
def _(checker: Checker) -> str:
    starts = [reward for reward in range(25) if checker.walk(gym(reward=reward), "optimal").status is Status.COMPLETED]
    require(starts and 10 not in starts and starts == list(range(starts[0], 25)), f"it starts at {starts}")
    return f"of the rewards 0 to 24, it starts at those from {starts[0]} on"


_stories(
    "course",
    course,
    {
        "optimal": ("does one project in each of three weeks, for a payoff of 5.5", "s v10 v21 v32 t"),
        "naive": ("leaves two projects for week 4, then drops the class", "s v10 v21 v31"),
        "sophisticated": ("does one project in each of weeks 2, 3 and 4", "s v10 v21 v32 t"),
        "doubly_naive": ("does one project in week 2 and two in week 4", "s v10 v21 v31 t"),
        "singly_sophisticated": ("switches to doing two projects in week 4", "s v10 v21 v31 t"),
        "doubly_sophisticated": ("does not start", "s"),
    },
)


@CLAIMS.add("course: the graph", "both naive agents do a project in week 2", corrected=True)
def _(checker: Checker) -> str:
    for agent in "naive", "doubly_naive":
        _story(partial(course, full=True), agent, "s v10 v20", checker)
    cost = checker.walk(course(full=True), "doubly_naive").cost
    return f"only if the graph lacks v20; with it, both put the work off and drop out there at cost {cost}"


@CLAIMS.add("the fourth agent type", "an agent that believes (1, λ) walks as the doubly naive one does")
def _(checker: Checker) -> str:
    for instance, ties in checker.random_instances:
        fourth = checker.walk(instance, f"believes:1:{as_text(instance.lam)}", ties)
        require_equal(fourth.path, checker.walk(instance, "doubly_naive", ties).path, "the path", instance)
    return f"the same path on {len(checker.random_instances)} random instances"


@CLAIMS.add("sunk-cost bias alone", "with b = 1, sunk-cost bias changes nothing, known or not")
def _(checker: Checker) -> str:
    instances = [(instance._replace(b=Fraction(1)), ties) for instance, ties in checker.random_instances[::3]]
    for (instance, ties), agent in product(instances, ("doubly_naive", "doubly_sophisticated")):
        require_equal(
            checker.walk(instance, agent, ties).path, checker.walk(instance, "optimal", ties).path, "the path", instance
        )
    return f"the optimal path on {len(instances)} random instances"
