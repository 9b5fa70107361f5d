"""Flies a scenario from start to end, and sees that whatever was flown is recorded."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from threadpoolctl import threadpool_limits

from fsw import Controller, FlightSoftware
from groundsim.dynamics import DivergedError
from groundsim.simulator import Simulator
from interfaces.bus import Bus, BusError, LocalBus
from sailtrim._errors import BrokeOffError
from sailtrim._run.history import Run
from sailtrim._run.recorder import Recorder
from sailtrim._scenario.defaults import resolved
from sailtrim._scenario.schema import Scenario
from sailtrim._scenario.to_truth import ticks

FIGURE_ROWS = 8192

_BATCH_TICKS = 500


@dataclass(frozen=True)
class Pilot:
    """The flight side of a run: the way to reach it, and its name in the summary."""

    connect: Callable[[], AbstractContextManager[Bus]]
    controller: str | None = None  # if it is not the scenario's


def local_pilot(controller: Controller | None = None) -> Pilot:
    name = None if controller is None else f"custom:{type(controller).__name__}"
    return Pilot(lambda: nullcontext(LocalBus(FlightSoftware(controller).step)), controller=name)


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
    recorder = Recorder(scenario, pilot.controller or scenario.controller.name, folder, max_rows)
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
    recorder: Recorder,
    stops: list[int],
    progress: Callable[[float], None],
) -> None:
    end = max(ticks(scenario, scenario.duration_s), 1)
    tables = list(recorder.tables)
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
