"""Runs cases in local processes."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait

from sailtrim._campaign.case import Case, crashed_case, run_case
from sailtrim._scenario.schema import Scenario


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(
    campaign: Scenario, indices: Sequence[int], workers: int
) -> Generator[Case, None, None]:
    """Cases as they finish. One whose process dies is tried once more, then counts as crashed."""
    data, waiting, retried = campaign.model_dump(), deque(indices), set()
    others = set(multiprocessing.active_children())
    # A pool for each worker, so that a death takes only its own case with it.
    idle = [_new_worker() for _ in range(min(workers, len(indices)))]
    running: dict[Future[Case], tuple[int, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                index, worker = waiting.popleft(), idle.pop()
                running[worker.submit(run_case, data, index)] = index, worker
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index, worker = running.pop(future)
                if future.exception() is None:
                    idle.append(worker)
                    yield future.result()
                    continue
                worker.shutdown()
                idle.append(_new_worker())
                if index in retried:
                    yield crashed_case(campaign, index, "its process died twice")
                else:
                    retried.add(index)
                    waiting.appendleft(index)
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        for worker in (*idle, *(worker for _, worker in running.values())):
            worker.shutdown()


def _new_worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_serve_parent)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
