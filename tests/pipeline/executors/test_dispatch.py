"""The dispatcher and the schedule on simulated clusters, where hours pass in a moment."""

import random
from collections import Counter, deque

import pytest

from biasplan.grids.grid import make_grid
from pipeline.executors.dispatch import Dispatcher
from pipeline.executors.interface import Lost
from pipeline.executors.messages import Answer, Loss, Node, Nodes, Run
from pipeline.store.coverage import Block, Coverage
from pipeline.store.records import Part, Piece
from pipeline.sweep.driver.schedule import Schedule, untried_first
from pipeline.sweep.settings import Setting
from pipeline.sweep.tasks import Order, Report


def simulate(tasks, seconds, *, is_down=lambda host, now: False, crashes=lambda host, task: False, most=None):
    """Three hosts of two cores. Returns the time taken and the results. A host that is down holds back its news."""
    now, waiting, results = 0.0, deque(range(tasks)), []
    queues, probes, news = ({host: [] for host in "abc"} for _ in range(3))

    def send(message):
        if isinstance(message, Run):
            (queues if message.call else probes)[message.node].append([message, seconds])
        for queue in [] if isinstance(message, Run) else queues.values():
            queue[:] = [entry for entry in queue if entry[0].ticket != message.ticket]

    dispatcher = Dispatcher(send, most, lambda: now)
    dispatcher.receive(Nodes({host: Node(host, 2, is_ours=False) for host in queues}))
    while len(results) < tasks:
        now += 0.5
        assert now < 5000
        while waiting and dispatcher.has_room():
            dispatcher.submit(waiting[0], b"%d" % waiting.popleft())
        dispatcher.tick()
        for host, queue in queues.items():
            for entry in queue[:2]:
                run, entry[1] = entry[0], entry[1] - 0.5
                if (crashed := crashes(host, int(run.call))) or entry[1] <= 0:
                    news[host].append(Loss(run.ticket, "died") if crashed else Answer(run.ticket, run.call))
                    queue.remove(entry)
            while not is_down(host, now) and (news[host] or probes[host]):
                dispatcher.receive(news[host].pop(0) if news[host] else Answer(probes[host].pop()[0].ticket, None))
        results += dispatcher.finished
        dispatcher.finished = []
    return now, results


@pytest.mark.parametrize("most", [None, 2])
@pytest.mark.parametrize("seconds", [1, 30])
@pytest.mark.parametrize(("down", "up"), [(3, 9999), (10, 35), (29, 9999)])
def test_a_silent_host_costs_less_than_45_seconds_and_doubles_nothing(seconds, down, up, most):
    tasks = 180 // seconds * 2
    took, results = simulate(tasks, seconds, is_down=lambda host, now: host == "a" and down < now < up, most=most)
    assert sorted(results) == [(task, b"%d" % task) for task in range(tasks)]
    assert took <= simulate(tasks, seconds, is_down=lambda host, now: host == "a", most=most)[0] + 45


def test_a_broken_host_is_told_from_a_fatal_task():
    _, results = simulate(100, 1, crashes=lambda host, task: host == "b" or task == 17)
    assert sorted(task for task, _ in results) == list(range(100))
    assert [task for task, result in results if isinstance(result, Lost)] == [17]


def test_tasks_that_die_with_their_host_are_not_blamed():
    _, results = simulate(
        60, 1, crashes=lambda host, task: host != "c", is_down=lambda host, now: host != "c" and now > 1
    )
    assert sorted(results) == [(task, b"%d" % task) for task in range(60)]


def order(start, stop):
    block = Block("results", "x", start, stop, make_grid(b=2, lam=0, reward=1, agents="naive"))
    return Order(block, Setting("x", {}, None), "steps", 1)


@pytest.mark.parametrize(("share", "graphs", "most_deaths"), [(1, 10**9, 30), (0.02, 1000, 300)])
def test_fatal_graphs_are_cornered_or_given_up(share, graphs, most_deaths):
    fatal = range(graphs) if share == 1 else random.Random(0).sample(range(graphs), int(share * graphs))
    schedule, deaths, whole = Schedule([order(0, graphs)], None), 0, Part()
    while schedule.done_rows < graphs:
        for task in [task for _ in range(2) if (task := schedule.next_task(2, 2))]:
            report = Report(Piece(Part(blocks=[order.block for order in task.orders])), seconds=1)
            if share == 1 or any(o.block.start <= j < o.block.stop for o in task.orders for j in fatal):
                report, deaths = schedule.lost(task, "died"), deaths + 1
            if report:
                schedule.finished(task, report)
                whole.absorb(report.piece.record)
        assert deaths <= most_deaths
    blocks = whole.blocks + [block for block, _ in whole.failures]
    assert sum(block.rows for block in blocks) == graphs
    assert not list(Coverage(blocks, {}).missing(order(0, graphs).block))
    if share < 1:
        assert Counter(block.start for block, _ in whole.failures) == Counter(fatal)


def test_graphs_that_have_failed_before_go_last():
    old, new = order(5, 6), order(10, 20)
    assert untried_first([old, new], [(old.block, "too large")]) == [new, old]
