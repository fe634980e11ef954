"""Plans a study: chooses its tasks, and fits simulated people who do them."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from biasplan.errors import InputError, TooLargeError
from biasplan.families.draws import generator
from biasplan.fitting.choosing import Candidate, Hypothesis, best_tasks, overlaps_of
from biasplan.fitting.recovery import Experiment, Prospects, drawn_people, prospects_of, recover
from pipeline.executors import ExecutorOptions
from pipeline.fitting.jobs import run_jobs

_CANDIDATES_A_JOB = 50
_MOST_OVERLAPS = 5 * 10**7  # 400 MB


class Study(NamedTuple):
    agents: Sequence[str]  # to fit
    hypotheses: Sequence[Hypothesis]  # to tell apart
    noise: float
    ties: str
    executor: ExecutorOptions

    def chosen_tasks(self, candidates: Sequence[Candidate], count: int) -> list[Candidate]:
        """The most telling first."""
        if count > len(candidates):
            raise InputError(f"cannot choose {count:,} tasks from {len(candidates):,}. Give more graphs or rewards.")
        kinds = len(self.hypotheses)
        if len(candidates) * math.comb(kinds, 2) > _MOST_OVERLAPS:
            raise TooLargeError(
                f"{len(candidates):,} tasks and {kinds:,} kinds of people are too many to compare. "
                "Give fewer graphs, rewards or biases."
            )
        batches = [candidates[at : at + _CANDIDATES_A_JOB] for at in range(0, len(candidates), _CANDIDATES_A_JOB)]
        weigh = partial(overlaps_of, hypotheses=self.hypotheses, noise=self.noise, ties=self.ties)
        sizes = [len(batch) for batch in batches]
        overlaps = run_jobs(weigh, batches, self.executor, doing="weighing", sizes=sizes, unit="tasks")
        return [candidates[place] for place in best_tasks(np.concatenate(overlaps), count)]

    def experiments(self, tasks: Sequence[Candidate], *, people: int, walks: int, seed: int) -> list[Experiment]:
        """One for each person. A seed gives the same people for any number of walks, and they begin alike."""
        rng = generator(seed, 0)
        truths = drawn_people(self.hypotheses, people, rng)
        seeds = rng.randint(2**31, size=people).tolist()
        return [
            Experiment(tasks, truth, self.noise, walks, self.agents, self.ties, own_seed)
            for truth, own_seed in zip(truths, seeds, strict=True)
        ]

    def prospects(self, experiments: Mapping[int, Sequence[Experiment]]) -> dict[int, Prospects]:
        """For each number of walks."""
        jobs = [experiment for own in experiments.values() for experiment in own]
        sizes = [job.walks for job in jobs]
        results = iter(run_jobs(recover, jobs, self.executor, doing="fitting", sizes=sizes, unit="simulated walks"))
        return {walks: prospects_of([next(results) for _ in own]) for walks, own in experiments.items()}
