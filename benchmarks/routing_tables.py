"""The routing benchmark's tables and verdicts, in Markdown. A file with several seeds counts by their mean."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf
from statistics import fmean

from benchmarks.routing_groups import JOINT, TWO_STEPS, Group, Job

Results = dict[Job, dict]
NO_RIDE_LIMITS = "VROOM and PyVRP have no limit on a ride, so they are not compared on these files."


def runs_of(group: Group, file: str, solver: str, results: Results) -> list[dict]:
    """Empty unless all seeds have run, each without a fault."""
    runs = [results.get(job) for job in group.jobs(file, solver)]
    return [run for run in runs if run] if all(run and not fault(run) for run in runs) else []


def fault(run: dict) -> str | None:
    """Why a run cannot count. A peer that finds no plan is merely behind, and one that is late is let off."""
    if "failure" in run or run["solver"] != JOINT:
        return run.get("failure")
    if "no_plan" in run:
        return run["no_plan"]
    return f"it searched for {run['search_seconds']:.1f} s" if _is_late(run) else None


def _is_late(run: dict) -> bool:
    return run.get("search_seconds", 0) > run["seconds"] + max(run["seconds"] / 10, 1)


def mean(runs: Sequence[dict], key: str) -> float:
    return fmean(run.get(key, inf) for run in runs)


def score(group: Group, runs: Sequence[dict]) -> tuple[float, float]:
    """Less is better."""
    return mean(runs, "buses") if group.fewest_buses else 0, round(mean(runs, "cost"), 2)


def gap(group: Group, runs: Sequence[dict]) -> float | None:
    """The cost above the best known, as a share. Where buses come first, it covers only runs with as many."""
    known = group.known[runs[0]["file"]]
    costs = [run["cost"] for run in runs if "cost" in run and known.buses in (None, run["buses"])]
    return round(fmean(costs), 2) / known.cost - 1 if costs else None


def report(groups: Sequence[Group], results: Results) -> tuple[str, bool]:
    """The text, and whether no run is at fault and no target missed."""
    blocks, is_sound = [], True
    for group in (group for group in groups if group.kind != "days"):
        verdicts = list(judge(group, results))
        is_sound &= all(met is not False for _, met in verdicts)
        words = {True: "met", False: "**missed**", None: "not judged"}
        blocks += [f"### {group.name}: {group.seconds:g} s, seeds: {group.seeds}", _published_table(group, results)]
        blocks += ["\n".join(f"- {text}: {words[met]}" for text, met in verdicts)] if verdicts else []
        blocks += [NO_RIDE_LIMITS] if group.kind == "darp" else []
    if days := [_day_row(group, results) for group in groups if group.kind == "days"]:
        blocks += ["### Synthetic days", _markdown(days)]
    jobs = (job for g in groups for file in g.files for solver in (JOINT, *g.peers) for job in g.jobs(file, solver))
    runs = [results[job] for job in dict.fromkeys(jobs) if job in results]
    for run in runs:
        if why := fault(run):
            blocks.append(f"**At fault:** {run['solver']} on {run['file']}: {why}")
        elif _is_late(run):
            blocks.append(f"{run['solver']} took {run['search_seconds']:.0f} s on {run['file']}, and its plan counts.")
    if runs:
        cores, commits = (", ".join(sorted({str(run[key]) for run in runs})) for key in ("cores", "commit"))
        versions = sorted({f" {run['solver']} {run['version']}." for run in runs if "version" in run})
        blocks.append(f"Cores: {cores}. Commit: {commits}.{''.join(versions)} The checker accepted every plan shown.")
    return "\n\n".join(blocks), is_sound and not any(map(fault, runs))


def judge(group: Group, results: Results) -> Iterator[tuple[str, bool | None]]:
    """Each target with the result, and whether it is met. That is None while a run is missing."""
    own = {file: runs for file in group.files if (runs := runs_of(group, file, JOINT, results))}
    is_whole = len(own) == len(group.files)
    if group.most_over is not None:
        over = _buses_over(group, list(own.values()))
        yield f"at most {group.most_over} buses over in all", over <= group.most_over if is_whole else None
    if group.most_gap is not None:
        gaps = _gaps(group, list(own.values()))
        have_fewer_buses = all(
            run.get("buses", inf) < (group.known[file].buses or 0) for file, runs in own.items() for run in runs
        )
        is_met = fmean(gaps) <= group.most_gap if gaps else have_fewer_buses
        yield f"a mean gap of at most {group.most_gap:.2%}", is_met if is_whole else None
    for peer in group.peers:
        theirs = {file: runs for file in own if (runs := runs_of(group, file, peer, results))}
        standings = Counter(_standing(group, own[file], runs) for file, runs in theirs.items())
        if standings:
            tally = ", ".join(f"{standing} on {count}" for standing, count in standings.items())
            is_missed, is_compared = standings["level"] or standings["behind"], len(theirs) == len(group.files)
            yield f"ahead of {peer} ({tally})", not is_missed if is_missed or is_compared else None


def _standing(group: Group, own: Sequence[dict], peer: Sequence[dict]) -> str:
    """Where a peer has the best-known plan, to match it is all that can be asked."""
    ours, theirs, gap_of_peer = score(group, own), score(group, peer), gap(group, peer)
    if ours != theirs:
        return "ahead" if ours < theirs else "behind"
    return "both at the best known" if gap_of_peer is not None and gap_of_peer <= 0 else "level"


def _buses_over(group: Group, by_file: Sequence[Sequence[dict]]) -> float:
    """A file with fewer buses than the best known makes up for no other."""
    return sum(max(mean(runs, "buses") - (group.known[runs[0]["file"]].buses or 0), 0) for runs in by_file)


def _gaps(group: Group, by_file: Sequence[Sequence[dict]]) -> list[float]:
    return [share for runs in by_file if (share := gap(group, runs)) is not None]


def _published_table(group: Group, results: Results) -> str:
    def plan(buses: float | None, cost: float) -> str:
        figure = f"{cost:,.0f}" if group.kind == "sartori" else f"{cost:,.2f}"
        return f"{buses:.4g}/{figure}" if group.fewest_buses else figure

    rows = [{"file": f"`{f}`", "best known": plan(group.known[f].buses, group.known[f].cost)} for f in group.files]
    footer = {"file": "in all", "best known": ""}
    for solver in (JOINT, *group.peers):
        by_file = [runs_of(group, file, solver, results) for file in group.files]
        planned = [runs for runs in by_file if runs and mean(runs, "cost") < inf]
        for row, runs in zip(rows, by_file, strict=True):
            row[solver] = "no plan" if runs else ""
            if runs in planned:
                shares = (f" ({share:z.2%})" for share in _gaps(group, [runs]))
                row[solver] = plan(mean(runs, "buses"), mean(runs, "cost")) + "".join(shares)
        over = [f"{_buses_over(group, planned):+.3g} buses on {len(planned)}"] if planned and group.fewest_buses else []
        gaps = _gaps(group, planned)
        footer[solver] = ", ".join(over + ([f"{fmean(gaps):z.3%} on {len(gaps)}"] if gaps else []))
    return _markdown([*rows, footer])


def _day_row(group: Group, results: Results) -> dict[str, str]:
    own, peer = (runs_of(group, group.files[0], solver, results) for solver in (JOINT, TWO_STEPS))
    costs, peer = [run["cost"] for run in own], [run for run in peer if "cost" in run]

    def plan(runs: Sequence[dict]) -> str:
        return f"{mean(runs, 'cost'):,.2f} ({mean(runs, 'buses'):.4g})" if runs else ""

    return {
        "day": f"`{group.name}`",
        "search, s": f"{group.seconds:g}",
        "seeds": str(group.seeds),
        "joint (buses)": plan(own),
        "span": f"{max(costs) / min(costs) - 1:.1%}" if len(costs) > 1 else "",
        "GB": f"{max(run['gb'] for run in own):.2f}" if own else "",
        "two steps (buses)": plan(peer),
        "saved": f"{1 - mean(own, 'cost') / mean(peer, 'cost'):.1%}" if own and peer else "",
    }


def _markdown(rows: Sequence[dict[str, str]]) -> str:
    head, *body = ("| " + " | ".join(cells) + " |" for cells in [rows[0], *(row.values() for row in rows)])
    return "\n".join([head, "|---|" + "--:|" * (len(rows[0]) - 1), *body])
