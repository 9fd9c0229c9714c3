"""Sends each bus out somewhat early, so that a slow first drive does not make its first rider wait."""

from collections.abc import Sequence
from dataclasses import replace

from drtopt.model.model import Model
from drtopt.model.schedule import Block, Pause, Schedule
from drtopt.model.traffic import PULL_OUT_DEVIATIONS
from drtopt.validator.replay import replay

SHARES_OF_THE_MARGIN = (1.0, 0.5, 0.25)  # tried in turn, for a bus whose shift or longest day leaves no room for more


def with_early_pull_outs(model: Model, blocks: Sequence[Block]) -> Schedule:
    """The replayed plan, in which each bus that still has to pull out waits at its first pickup, if its rules allow."""
    schedule = replay(model, blocks)
    if not (model.demand and model.demand.is_planned_for_delays) or schedule.violations:
        return schedule
    # By the hour, a replan allows more for a drive than it takes, so it could not keep a day stretched to a limit.
    if model.traffic.hourly and (model.rules.max_block_minutes or model.rules.break_minutes):
        return schedule
    pull_outs = {row: bus.activities[0] for row, bus in enumerate(schedule.vehicles)}
    waiting = [row for row, block in enumerate(blocks) if isinstance(block.steps[0], str)]
    best = list(blocks)
    for share in SHARES_OF_THE_MARGIN:
        trial = list(best)
        for row in waiting:
            drive = pull_outs[row]
            margin = share * PULL_OUT_DEVIATIONS * model.traffic.spread * (drive.end - drive.start)
            if drive.kind == "pull_out" and drive.start - margin >= model.now and margin > 0.1:
                place = drive.destination
                wait = Pause("wait", place, drive.end - margin, drive.end, model.instance.point(place))
                trial[row] = replace(blocks[row], steps=(wait, *blocks[row].steps))
        refused = {violation.bus for violation in replay(model, trial).violations}
        waiting = [row for row in waiting if blocks[row].vehicle_id in refused]
        best = [blocks[row] if row in waiting else block for row, block in enumerate(trial)]
        if not waiting:
            break
    return replay(model, best)
