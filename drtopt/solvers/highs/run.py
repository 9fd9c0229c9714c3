"""Runs HiGHS on a mixed-integer programme, and passes on what it finds as it goes.

HiGHS swallows an exception in a callback, Ctrl-C included. So it runs beside the caller, and its callbacks only queue
reports. On a large programme it can go for many seconds without a look at its clock or its callbacks, and then it gets
a process, which can be ended on time, and not a thread. That process runs this file, which imports nothing of drtopt.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import highspy
import numpy as np

Arrays = dict[str, np.ndarray]
Report = Callable[[np.ndarray | None, float], None]  # (the columns above a half in a better solution, the dual bound)
OPTIMAL, INFEASIBLE, STOPPED, DIED = "optimal", "infeasible", "stopped", "no answer, perhaps for lack of memory"
MOST_COLUMNS_IN_THREAD = 2_000
CORE_FACTOR, CORE_NODES = 10, 200  # promising columns for each that the relaxation uses; nodes spent on them
RELATIVE_GAP = 1e-7
POLL_SECONDS = 0.05


def load(arrays: Arrays, seconds: float = np.inf) -> highspy.Highs:
    """A silent solver that holds a programme. ``arrays`` may have a ``start``: the whole columns that are 1 in it."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", max(seconds, 0.0))
    highs.setOptionValue("mip_rel_gap", RELATIVE_GAP)
    costs, lows, tops, whole = arrays["columns"]
    none = np.zeros(0, np.int32)
    floors, ceilings = arrays["rows"]
    highs.addRows(len(floors), floors, ceilings, 0, none, none, np.zeros(0))
    highs.addCols(
        len(costs), costs, lows, tops, len(arrays["value"]), arrays["starts"], arrays["index"], arrays["value"]
    )
    if len(integers := np.flatnonzero(whole).astype(np.int32)):
        highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    if "start" in arrays:
        highs.setSolution(len(integers), integers, np.isin(integers, arrays["start"]).astype(float))
    return highs


def run(arrays: Arrays, seed: int, report: Report, is_over: Callable[[], bool]) -> str:
    """Solve until done or until ``is_over``. Returns OPTIMAL, INFEASIBLE, STOPPED, DIED or HiGHS's own status."""
    messages: queue.SimpleQueue = queue.SimpleQueue()  # reports, then a status
    beside = _in_thread if arrays["columns"].shape[1] <= MOST_COLUMNS_IN_THREAD else _in_process
    with beside(arrays, seed, messages):
        while not is_over():
            with suppress(queue.Empty):
                if isinstance(message := messages.get(timeout=POLL_SECONDS), str):
                    return message
                report(*message)
    return STOPPED


@contextmanager
def _in_thread(arrays: Arrays, seed: int, messages: queue.SimpleQueue) -> Iterator[None]:
    def work() -> None:
        try:
            messages.put(_solve(arrays, seed, lambda *message: messages.put(message), unwanted.is_set))
        finally:
            messages.put(DIED)
            highspy.Highs.resetGlobalScheduler(False)  # it belongs to this thread

    unwanted, thread = threading.Event(), threading.Thread(target=work)
    thread.start()
    try:
        yield
    finally:
        unwanted.set()
        thread.join()


@contextmanager
def _in_process(arrays: Arrays, seed: int, messages: queue.SimpleQueue) -> Iterator[None]:
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-P", __file__], **pipes, start_new_session=True) as process:
        relay = threading.Thread(target=_relay, args=((arrays, seed), process.stdin, process.stdout, messages))
        relay.start()
        try:
            yield
        finally:
            process.kill()
            relay.join()


def status_of(highs: highspy.Highs) -> str:
    """How a run ended. No programme here is unbounded."""
    status, known = highs.getModelStatus(), highspy.HighsModelStatus
    if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
        return INFEASIBLE
    if status in (known.kInterrupt, known.kTimeLimit):
        return STOPPED
    return OPTIMAL if status == known.kOptimal else highs.modelStatusToString(status)


def _solve_in_stages(arrays: Arrays, seed: int, report: Report) -> str:
    """The relaxation, then its most promising columns, then the whole, whose cuts can take long to give a solution."""
    relaxed = load({key: value for key, value in arrays.items() if key != "start"})
    relaxed.setOptionValue("solve_relaxation", True)
    relaxed.run()
    if relaxed.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        report(None, relaxed.getInfo().objective_function_value)
        solution, columns = relaxed.getSolution(), arrays["columns"].copy()
        whole, used = columns[3] > 0, np.array(solution.col_value) > 1e-9
        ranks = np.lexsort((np.random.default_rng(seed).random(len(used)), np.round(solution.col_dual, 6))).argsort()
        left_out = whole & ~used & (ranks >= CORE_FACTOR * np.count_nonzero(whole & used))
        left_out[arrays.get("start", [])] = False
        columns[2, left_out] = 0
        del relaxed

        def keep(found: np.ndarray | None, _: float) -> None:  # a part's dual bound is no bound on the whole
            if found is not None:
                arrays["start"] = found
                report(found, -np.inf)

        _solve(arrays | {"columns": columns}, seed, keep, mip_max_nodes=CORE_NODES, presolve="on")
    return _solve(arrays, seed, report)


def _solve(arrays: Arrays, seed: int, report: Report, is_over: Callable[[], bool] | None = None, **options: Any) -> str:
    highs, bound = load(arrays), -np.inf
    # Presolve takes long, and finds little in a whole network.
    for name, value in {"presolve": "off", "random_seed": seed % 2**31, **options}.items():
        highs.setOptionValue(name, value)

    def on_solution(event: Any) -> None:
        report(np.flatnonzero(np.asarray(event.data_out.mip_solution) > 0.5), bound)

    def on_pause(event: Any) -> None:
        nonlocal bound
        if event.data_out.mip_dual_bound > bound:
            report(None, bound := event.data_out.mip_dual_bound)
        if is_over and is_over():
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_pause)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        report(np.flatnonzero(np.array(highs.getSolution().col_value) > 0.5), highs.getInfo().mip_dual_bound)
    return status_of(highs)


def _relay(job: tuple, sink: IO[bytes], source: IO[bytes], messages: queue.SimpleQueue) -> None:
    """Send the job, then queue the reports. The status follows the last of them, and DIED the end of the pipe."""
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        pickle.dump(job, sink)
        sink.flush()
        while True:
            messages.put(pickle.load(source))
    with suppress(OSError):
        sink.close()
    messages.put(DIED)


def _serve() -> None:
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever HiGHS prints must not get into the pipe

    def send(message: object) -> None:
        pickle.dump(message, pipe)
        pipe.flush()

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    arrays, seed = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_parent, daemon=True).start()
    send(_solve_in_stages(arrays, seed, lambda *message: send(message)))


if __name__ == "__main__":
    _serve()
