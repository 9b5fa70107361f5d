"""Flies a scenario from start to end, and sees that whatever was flown is recorded."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from fsw import Controller, FlightSoftware
from groundsim.dynamics import DivergedError
from groundsim.simulator import Simulator
from interfaces.bus import Bus, BusError, Frame, LocalBus
from interfaces.messages import Message
from sailtrim._errors import BrokeOffError
from sailtrim._output import FORMAT_VERSION, versions
from sailtrim._run import verdict
from sailtrim._run.folder import RunFolder
from sailtrim._run.history import History, Run
from sailtrim._run.rows import batched
from sailtrim._run.tally import Tally
from sailtrim._scenario.authority import authority
from sailtrim._scenario.defaults import resolved
from sailtrim._scenario.schema import Scenario
from sailtrim._scenario.to_table import flight_tables
from sailtrim._scenario.to_truth import ticks, truth_config

FIGURE_ROWS = 8192

_BATCH_TICKS = 500
_SUMMARY_PERIOD_S = 1.0  # of wall-clock time


@dataclass(frozen=True)
class Pilot:
    """The flight side of a run: the way to reach it, and its name in the summary."""

    connect: Callable[[], AbstractContextManager[Bus]]
    controller: str | None = None  # if it is not the scenario's


def local_pilot(controller: Controller | None = None) -> Pilot:
    name = None if controller is None else f"custom:{type(controller).__name__}"
    return Pilot(lambda: nullcontext(LocalBus(FlightSoftware(controller).step)), controller=name)


class _Recorder:
    """The simulator's observer: it feeds the tally, the history and the folder."""

    def __init__(
        self, scenario: Scenario, pilot: Pilot, folder: Path | None, max_rows: int | None
    ) -> None:
        self.config = config = truth_config(scenario)
        wheels = len(config.hardware.wheel_axes)
        self._scenario, self._pilot = scenario, pilot
        self._authority = authority(scenario)
        self._tally = Tally(config.hardware.wheel_capacity, config.tick)
        self._history = History(wheels, max_rows)
        self._folder = RunFolder(folder, scenario) if folder else None
        self._summary_due = 0.0
        self.messages: list[Message] = []

    def traffic(self, sent: Frame, received: Frame) -> None:
        if self._folder:
            self._folder.traffic(sent, received)

    def flush(self) -> None:
        messages, self.messages = self.messages, []
        batches = batched(messages, len(self.config.hardware.wheel_axes), self.config.tick)
        self._tally.take(batches)
        self._history.take(batches)
        if self._folder:
            self._folder.take(batches)
            if time.monotonic() >= self._summary_due:
                self._folder.write_summary(self._summary("running", "the run has not ended"))
                self._summary_due = time.monotonic() + _SUMMARY_PERIOD_S

    def finish(self, status: str, why: str) -> Run:
        self.flush()
        summary = self._summary(status, why)
        if self._folder:
            self._folder.write_summary(summary)
        return self._history.run(summary)

    def _summary(self, status: str, why: str) -> dict[str, Any]:
        scenario, tally, warnings = self._scenario, self._tally, self._authority.warnings()
        figures = tally.figures() | {"authority_used": max(self._authority)}
        requirements = [
            verdict.judge(each, figures, tally.time_s) for each in scenario.requirements
        ]
        failures = verdict.failures(tally, requirements, warnings)
        if why:
            failures.insert(0, f"{why}, at {tally.time_s:g} s")
        return {
            "format_version": FORMAT_VERSION,
            "status": status,
            "passed": not failures,
            "failures": failures,
            "warnings": warnings,
            "scenario": scenario.name,
            "controller": self._pilot.controller or scenario.controller.name,
            "solver": scenario.controller.solver,
            "seed": scenario.seed,
            "duration_s": tally.time_s,
            **figures,
            "requirements": requirements,
            "versions": versions(scenario.controller.solver),
        }


def fly(
    scenario: Scenario,
    pilot: Pilot | None = None,
    *,
    folder: Path | None = None,
    max_rows: int | None = FIGURE_ROWS,
    progress: Callable[[float], None] = lambda share: None,
) -> Run:
    """Fly a checked scenario. If it is interrupted or breaks off, its summary's status says so."""
    scenario, pilot = resolved(scenario), pilot or local_pilot()
    recorder = _Recorder(scenario, pilot, folder, max_rows)
    with _stop_requests() as stops:
        try:
            # One BLAS thread: it is faster at this size, and sums come out the same everywhere.
            with threadpool_limits(1), pilot.connect() as bus:
                _fly_ticks(
                    scenario, Simulator(recorder.config, bus, recorder), recorder, stops, progress
                )
        except DivergedError as error:
            return recorder.finish("tumbled", f"there is no recovery: {error}")
        except BusError as error:
            return recorder.finish("broke_off", str(error))
        except KeyboardInterrupt:
            stops.append(signal.SIGINT)
        except Exception as error:  # a user's controller, or a full disk
            recorder.finish("broke_off", f"{type(error).__name__}: {error}")
            raise
        return recorder.finish(*(("interrupted", "interrupted") if stops else ("completed", "")))


def raise_if_unfinished(run: Run) -> Run:
    if run.summary["status"] == "interrupted":
        raise KeyboardInterrupt
    if run.summary["status"] == "broke_off":
        raise BrokeOffError(run.summary["failures"][0])
    return run


def _fly_ticks(
    scenario: Scenario,
    simulator: Simulator,
    recorder: _Recorder,
    stops: list[int],
    progress: Callable[[float], None],
) -> None:
    end = max(ticks(scenario, scenario.duration_s), 1)
    tables = flight_tables(scenario)
    while simulator.tick < end and not stops:
        while tables and tables[0][0] <= simulator.tick:
            simulator.load_table(tables.pop(0)[1].to_json())
        recorder.flush()
        until = min(simulator.tick + _BATCH_TICKS, tables[0][0] if tables else end, end)
        while simulator.tick < until and not stops:
            simulator.step()
        progress(simulator.tick / end)
    simulator.shut_down()


@contextmanager
def _stop_requests() -> Iterator[list[int]]:
    """Lets Ctrl-C or SIGTERM end the run between ticks. A second one acts at once."""
    stops: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield stops
        return

    def request(number: int, _: object) -> None:
        if stops:
            raise KeyboardInterrupt
        stops.append(number)

    before = {number: signal.signal(number, request) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stops
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
