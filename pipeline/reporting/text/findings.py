"""The sentences that open a report. They claim a difference only where its interval excludes zero.

A report compares many agents in many groups, so at 95% each some claim would often be wrong. The m intervals that a
claim could rest on are therefore taken at the level 1 − 0.05/m (Bonferroni). Then they all hold together with 95%
confidence, and so does whatever is concluded from them, such as which agent loses most.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from pipeline.analysis.analyse import Analysis
from pipeline.analysis.estimate.intervals import ALPHA
from pipeline.console import counted
from pipeline.reporting.labels import grouping, groups, is_unequal, listing, spoken
from pipeline.reporting.tables.rounding import percent, with_intervals
from pipeline.reporting.text.selected_runs import SelectedRuns

_MOST_NAMED = 4  # groups; more are counted
_MARK = "†"
_COMPARED = {"summary": "normalised_gap", "interaction": "normalised_gain"}  # the estimates behind claims, by table

Tables = Mapping[str, pd.DataFrame]


class _Verdict(NamedTuple):
    claim: str
    evidence: str = ""


def findings(analysis: Analysis, selected: SelectedRuns) -> list[str]:
    """A short paragraph for each question that the tables speak to."""
    tables = dict(analysis.tables)
    compared = {name: estimate for name, estimate in _COMPARED.items() if name in tables}
    intervals = sum(int(tables[name][f"{estimate}_low"].count()) for name, estimate in compared.items())
    if intervals > 1:
        tables |= {name: analysis.at_level(name, estimate, ALPHA / intervals) for name, estimate in compared.items()}
    keys = grouping(tables["summary"])
    paragraphs = _bounds(tables), _losers(tables, keys, selected), _sunk_cost(tables, keys)
    found = [paragraph for paragraph in paragraphs if paragraph]
    if any(_MARK in text for text in found):
        found.append(f"{_MARK} Run on unlike grids, so not comparable with the other groups or agents.")
    if intervals > 1:
        found.append(_correction(intervals))
    return found


def _correction(intervals: int) -> str:
    missing = 100 * ALPHA / intervals
    decimals = 1 - math.floor(math.log10(missing))
    return (
        f"These findings are corrected for their number. They rest on {intervals:,} intervals, each taken at "
        f"{100 - missing:.{decimals}f}% (Bonferroni), so that all hold together with 95% confidence. The intervals in "
        "the tables and figures are narrower, at 95% each."
    )


def violations(tables: Tables, name: str = "bounds") -> int:
    return int(tables[name]["violations"].sum()) if name in tables else 0


def _bounds(tables: Tables) -> str:
    if "bounds" not in tables:
        return ""
    table = tables["bounds"]
    sentences = ["No run breaks a proven bound."]
    if broken := violations(tables):
        names = listing(map(spoken, table["bound"][table["violations"] > 0].unique()))
        sentences = [f"A proven bound fails in {counted(broken, 'run')}: {names}."]
    shares = table.groupby("bound", sort=False)["largest"].max().dropna().clip(lower=0)
    if shares.max() > 0:
        sentences.append(_nearest_runs(shares))
    if printed := violations(tables, "printed_bound"):
        sentences.append(f"A bound as the paper prints it fails in {counted(printed, 'run')}.")
    return " ".join(sentences)


def _nearest_runs(shares: pd.Series) -> str:
    """``shares`` holds the most that a run reaches of each bound's limit."""
    nearest = shares.index[shares == shares.max()]
    names = listing(f"“{spoken(name)}”" for name in nearest)
    sentence = f"The nearest run reaches {percent(shares.max())} of the limit of {names}"
    others = shares.drop(nearest)
    if len(others):
        least, most = percent(others.min()), percent(others.max())
        reached = most if least == most else f"{least} to {most}"
        sentence += f"; for the other {'bounds' if len(others) > 1 else 'bound'} the nearest reaches {reached}"
    return f"{sentence}."


def _losers(tables: Tables, keys: list[str], selected: SelectedRuns) -> str:
    table = tables["summary"].query("agent != 'optimal'").dropna(subset="normalised_gap")
    if not len(table):
        return ""
    twins = groups(tables["interaction"], keys) if "interaction" in tables else {}
    # Agents that ran alike compare fairly within their group, even if other groups had other grids.
    alike = {family: selected.agents_ran_alike(family, keys) for family in set(table.get("family", [None]))}
    verdicts = {}
    for label, rows in groups(table, keys).items():
        name = _name(label, rows, keys)
        family = rows["family"].iloc[0] if "family" in keys else None
        if len(rows) > 1 and not alike[family]:
            verdicts[name] = _Verdict("the agents are not ranked, as their runs may differ in graphs or grid points")
        else:
            verdicts[name] = _loser(rows, twins.get(label))
    if len(verdicts) <= _MOST_NAMED:
        verdicts = {name: _Verdict(claim + evidence) for name, (claim, evidence) in verdicts.items()}
    places = {claim: _places(names, len(verdicts)) for claim, names in _by_claim(verdicts).items()}
    return " ".join(f"On {where}, {claim}." for claim, where in places.items())


def _loser(rows: pd.DataFrame, twins: pd.DataFrame | None) -> _Verdict:
    """Two means differ if their intervals are disjoint, or if they are twins' and the paired interval excludes zero."""
    rows = rows.sort_values("normalised_gap", ascending=False, kind="stable")
    top = rows.iloc[0]
    gap = _estimate(rows.iloc[:1], "normalised_gap")
    evidence = f": its gap averages {gap} times the optimal cost"
    if len(rows) == 1:
        return _Verdict(f"the {spoken(top['agent'])} agent is the only biased one", evidence)
    if pd.isna(top["normalised_gap_low"]):
        return _Verdict("the agents are not ranked, as there is no interval")
    others = rows.iloc[1:]
    highs = others["normalised_gap_high"].fillna(others["normalised_gap"])  # none where the model fixes the gap
    behind = set(others["agent"][highs < top["normalised_gap_low"]])
    if twins is not None:
        behind |= set(twins["against"][(twins["agent"] == top["agent"]) & (twins["normalised_gain_high"] < 0)])
        behind |= set(twins["agent"][(twins["against"] == top["agent"]) & (twins["normalised_gain_low"] > 0)])
    close = [spoken(agent) for agent in others["agent"] if agent not in behind]
    if close:
        rivals = f"the {listing(close, 'or')} agent" if len(close) <= 3 else f"{len(close)} others"
        evidence = (
            f": the {spoken(top['agent'])} agent's gap, {gap} times the optimal cost, is too near that of {rivals}"
        )
        return _Verdict("no agent clearly loses most", evidence)
    return _Verdict(f"the {spoken(top['agent'])} agent loses most", evidence)


def _sunk_cost(tables: Tables, keys: list[str]) -> str:
    if "interaction" not in tables:
        return ""
    table = tables["interaction"].dropna(subset="normalised_gain_low")
    if not len(table):
        return "No effect of sunk-cost bias is claimed, as none has an interval."
    count = len(groups(tables["summary"], keys))
    sentences: list[str] = []
    for agent, own in table.groupby("agent", sort=False):
        verdicts = {_name(label, rows, keys): _effect(rows) for label, rows in groups(own, keys).items()}
        clauses: list[str] = []
        for claim, labels in _by_claim(verdicts).items():
            where = verdicts[labels[0]].evidence if count == 1 else f" on {_places(labels, count)}"
            clauses.append(claim.format("it" if clauses else f"the {spoken(agent)} agent") + where)
        sentences.append(f"{'It' if sentences else 'Sunk-cost bias'} {'; '.join(clauses)}.")
    if count == 1:
        sentences.append(
            "The numbers are mean gains over the same agent without that bias, in units of the optimal cost."
        )
    return " ".join(sentences)


def _effect(row: pd.DataFrame) -> _Verdict:
    low, high = row["normalised_gain_low"].iloc[0], row["normalised_gain_high"].iloc[0]
    if low > 0:
        claim = "helps {}"
    elif high < 0:
        claim = "harms {}"
    else:
        claim = "makes no clear difference to {}"
    return _Verdict(claim, f" ({_estimate(row, 'normalised_gain')}){_mark(row)}")


def _estimate(row: pd.DataFrame, name: str) -> str:
    (text,) = with_intervals(row, name, keep_signs=True)
    return text.replace("-", "−")


def _name(label: str, rows: pd.DataFrame, keys: list[str]) -> str:
    """A group's name in a sentence."""
    if not keys:
        name = "average"
    elif keys == ["family"]:
        name = f"{label} graphs"
    else:
        name = f"“{label}”"
    return name + _mark(rows)


def _mark(rows: pd.DataFrame) -> str:
    return _MARK if is_unequal(rows).any() else ""


def _by_claim(verdicts: Mapping[str, _Verdict]) -> dict[str, list[str]]:
    labels = defaultdict(list)
    for label, verdict in verdicts.items():
        labels[verdict.claim].append(label)
    return labels


def _places(labels: Sequence[str], count: int) -> str:
    if len(labels) <= _MOST_NAMED:
        return listing(labels)
    mark = _MARK if any(label.endswith(_MARK) for label in labels) else ""
    how_many = "all" if len(labels) == count else f"{len(labels):,} of the"
    return f"{how_many} {count:,} groups{mark}"
