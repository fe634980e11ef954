"""Measures ratios within one run: ``python benchmarks/run.py [NAME ...]``. Exits 1 if a target is missed."""

import sys

import analysis
import designs
import fitting
import floats
import interval_coverage
import multirun
import projects
import proofs
import reading
import reporting
import robustness
import scale
import searches
import shared_core
import solver
import sweeps
import user_agents

USUAL = [
    sweeps.default_workloads,
    floats.float_grids,
    floats.float_edges,
    floats.float_sweeps,
    shared_core.sharing_a_core,
    floats.compile_times,
    solver.against_algorithm_one,
    solver.against_shortest_paths,
    sweeps.against_pyarrow,
    sweeps.two_cores,
    sweeps.unrelated_sweeps,
    sweeps.default_executor,
    solver.large_costs,
    solver.scaling,
    sweeps.many_settings,
    multirun.finished_multirun,
    solver.subset_sums,
    sweeps.start_up,
    analysis.against_duckdb,
    analysis.users_measures,
    analysis.analysis_on_two_cores,
    reporting.default_report,
    designs.least_rewards,
    designs.region_maps,
    projects.twelve_tasks,
    user_agents.users_agent,
    fitting.fit_speed,
]
ON_REQUEST = [
    floats.floats_on_ray,
    interval_coverage.interval_coverage,
    reading.large_files,
    scale.large_stores,
    robustness.driver_cost,
    robustness.kills,
    robustness.partition,
    robustness.cluster_faults,
    searches.known_cases,
    searches.open_cases,
    searches.largest_subset_sum,
    searches.singly_from_fans,
    proofs.proof_times,
    proofs.largest_proofs,
    proofs.singly_worst_costs,
    proofs.singly_against_lagging_fan,
    proofs.singly_beyond_lagging_fan,
    proofs.tight_cost_proofs,
    designs.largest_designs,
    fitting.fit_recovery,
    fitting.chosen_tasks,
    fitting.fit_search,
]


def main(names: list[str]) -> int:
    known = {benchmark.__name__: benchmark for benchmark in USUAL + ON_REQUEST}
    if set(names) - set(known):
        sys.exit(f"choose from: {', '.join(known)}")
    print("| measure | target | result | detail |\n| --- | --- | --- | --- |")
    missed = False
    for benchmark in [known[name] for name in names] or USUAL:
        for figure in benchmark():
            value = f"{figure.value:,.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
            value += "" if figure.met else " (missed)"
            print(f"| {figure.measure} | {figure.target} | {value} | {figure.detail} |", flush=True)
            missed |= not figure.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
