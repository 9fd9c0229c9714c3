"""The validator's replay of drivers' duties. It shares no code with their search."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from drtopt.model.clock import clock
from drtopt.model.duties import DriverWork, Duties, Duty, Gap, Piece
from drtopt.model.errors import some
from drtopt.model.records import Rule, Violation


def replay_duties(work: DriverWork, duties: Sequence[Sequence[int]]) -> Duties:
    """Each duty is the numbers of its pieces, in the order of work. Duties are numbered from 1 as they are given."""
    days = [DriverDay(work, pieces, str(number)) for number, pieces in enumerate(duties, 1)]
    faults = [*_coverage(work, duties), *_reliefs(work, duties), *(fault for day in days for fault in day.faults)]
    return Duties(work, tuple(day.duty for day in days), tuple(faults))


def _coverage(work: DriverWork, duties: Sequence[Sequence[int]]) -> Iterator[Violation]:
    drivers = Counter(number for duty in duties for number in duty)
    wrong = [piece for number, piece in enumerate(work.pieces) if drivers[number] != 1]
    if wrong:
        named = some([f"bus {piece.bus} at {clock(piece.start)}" for piece in wrong])
        yield Violation(f"This work has no driver, or several: {named}.", "coverage")


def _reliefs(work: DriverWork, duties: Sequence[Sequence[int]]) -> Iterator[Violation]:
    worked_next = {pair for duty in duties for pair in pairwise(duty)}
    by_bus = sorted(range(len(work.pieces)), key=lambda number: (work.pieces[number].bus, work.pieces[number].times))
    for first, second in pairwise(by_bus):
        piece = work.pieces[first]
        if not piece.ends_at_relief and (first, second) not in worked_next:
            sentence = f"Bus {piece.bus} loses its driver at {piece.destination}, which is no relief point."
            yield Violation(sentence, "relief", bus=piece.bus, place=piece.destination, minute=piece.end)


class DriverDay:
    """Works the pieces of one duty in order, and notes its ``faults``."""

    def __init__(self, work: DriverWork, numbers: Sequence[int], duty_id: str) -> None:
        self.work, self.rules, self.duty_id = work, work.rules, duty_id
        self.faults: list[Violation] = []
        self.pieces = pieces = [work.pieces[number] for number in numbers]
        self.sign_on, self.sign_off = pieces[0].start - pieces[0].lead_in, pieces[-1].end + pieces[-1].lead_out
        self.gaps = [self._gap(before, after) for before, after in pairwise(pieces)]
        splits = [gap for gap in self.gaps if gap.kind == "split"]
        span, driving = self.sign_off - self.sign_on, sum(piece.driving_minutes for piece in pieces)
        rests = self._rests_that_count()
        unpaid = self._unpaid_minutes([rest for rest in rests if rest.kind == "rest"])
        worked = span - sum(split.end - split.start for split in splits) - unpaid

        self._limit("its span is", span, self.rules.max_span_minutes, "span")
        self._limit("its work is", worked, self.rules.max_work_minutes, "work_time")
        self._limit("its driving is", driving, self.rules.max_driving_minutes, "driving_time")
        self._limit("its splits are", len(splits), self.rules.max_splits, "splits", unit="")
        self._check_driving_breaks()
        self._check_rests(rests, worked)
        if len({piece.depot for piece in pieces}) > 1:
            self._fault("it works buses of several depots", "relief")

        paid = self._paid_minutes(worked, span, len(splits))
        self.duty = Duty(
            duty_id=duty_id,
            pieces=tuple(numbers),
            gaps=tuple(self.gaps),
            sign_on=self.sign_on,
            sign_off=self.sign_off,
            driving_minutes=driving,
            work_minutes=worked,
            unpaid_rest_minutes=unpaid,
            paid_minutes=paid,
            cost=self.rules.pay(paid),
        )

    def _fault(self, clause: str, rule: Rule, amount: float | None = None) -> None:
        self.faults.append(Violation(f"Duty {self.duty_id}: {clause}.", rule, minute=self.sign_on, amount=amount))

    def _limit(self, what: str, amount: float, most: float | None, rule: Rule, unit: str = " min") -> None:
        if most is not None and amount > most:
            self._fault(f"{what} {amount:.4g}{unit}, and the limit is {most:g}", rule, amount - most)

    def _gap(self, before: Piece, after: Piece) -> Gap:
        moves, changes_bus = before.destination != after.origin, before.bus != after.bus
        needed = self.work.transfer_minutes(before.destination, after.origin) if moves or changes_bus else 0.0
        if (late := before.end + needed - after.start) > 0:
            self._fault(f"its driver cannot reach bus {after.bus} by {clock(after.start)}", "connection", late)
        travel = needed if moves and late <= 0 else 0.0
        free, rules = after.start - travel - before.end, self.rules
        is_split = rules.split_minutes is not None and free >= rules.split_minutes
        kind = "split" if is_split else "rest" if free >= rules.min_rest_minutes else "wait"
        return Gap(kind, before.end, before.end + free, travel, changes_bus)

    def _check_driving_breaks(self) -> None:
        rules, pauses = self.rules, list[float]()
        at_wheel = longest = self.pieces[0].driving_minutes
        for gap, piece in zip(self.gaps, self.pieces[1:], strict=True):
            pauses.append(gap.end - gap.start + (gap.travel_minutes if rules.travel_is_break else 0.0))
            if any(sum(pause >= least for pause in pauses) >= count for count, least in rules.driving_breaks):
                at_wheel, pauses = 0.0, []
            at_wheel += piece.driving_minutes
            longest = max(longest, at_wheel)
        self._limit("its driving without a break is", longest, rules.max_driving_without_break, "driving_break")

    def _rests_that_count(self) -> list[Gap]:
        """All rests, or none if the duty lacks its main rest or its first comes too late."""
        rules = self.rules
        rests = [gap for gap in self.gaps if gap.kind == "rest" or (gap.kind == "split" and rules.split_is_rest)]
        if not any(rest.end - rest.start >= rules.main_rest_minutes for rest in rests):
            return []
        off_before = sum(gap.end - gap.start for gap in self.gaps if gap.kind == "split" and gap.start < rests[0].start)
        is_early = rests[0].start - self.sign_on - off_before <= (rules.first_rest_within_minutes or math.inf)
        return rests if is_early else []

    def _unpaid_minutes(self, rests: list[Gap]) -> float:
        rules = self.rules

        def parts_within(margin: float) -> list[float]:
            return [min(rest.end, self.sign_off - margin) - max(rest.start, self.sign_on + margin) for rest in rests]

        central = parts_within(rules.central_margin_minutes)
        has_central = any(part >= max(rules.main_rest_minutes, rules.min_rest_minutes) for part in central)
        most = rules.max_unpaid_minutes + (rules.central_unpaid_minutes if has_central else 0.0)
        parts = parts_within(rules.unpaid_margin_minutes)
        return min(most, sum(part for part in parts if part >= rules.min_rest_minutes))

    def _check_rests(self, rests: list[Gap], worked: float) -> None:
        rested = sum(rest.end - rest.start for rest in rests)
        needed = max((rest for work, rest in self.rules.rest_needed if worked > work), default=0.0)
        if rested < needed:
            clause = f"its {worked:.4g} min of work need {needed:g} min of rest, and {rested:.4g} count"
            self._fault(clause, "rest", needed - rested)
        off = [minute for gap in self.gaps if gap.kind != "wait" for minute in (gap.start, gap.end)]
        edges = [self.sign_on, *off, self.sign_off]
        longest = max(end - start for start, end in zip(edges[::2], edges[1::2], strict=True))
        self._limit("its time without a rest is", longest, self.rules.max_minutes_without_rest, "rest")

    def _paid_minutes(self, worked: float, span: float, splits: int) -> float:
        rules = self.rules
        premiums = (
            (rules.overtime_factor - 1) * max(worked - rules.overtime_after_minutes, 0.0),
            rules.span_premium * max(span - rules.span_premium_after_minutes, 0.0),
            rules.travel_premium * sum(gap.travel_minutes for gap in self.gaps),
            rules.bus_change_premium_minutes * sum(gap.changes_bus for gap in self.gaps),
            rules.split_premium_minutes * splits,
        )
        return max(worked, rules.guaranteed_minutes) + sum(premiums)
