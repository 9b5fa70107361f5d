"""Feeds a run's packet log to the flight software alone, and compares what it sends."""

from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from threadpoolctl import threadpool_limits

from fsw import FlightSoftware, MomentumManager
from interfaces.bus import Frame
from interfaces.messages import Message
from interfaces.packets import Codec, PacketError
from sailtrim._errors import InputError
from sailtrim._output import read_summary, write_json
from sailtrim._run.folder import PACKET_LOG_FILE
from sailtrim._run.packet_log import LogCutShortError, read_ticks, without_latency


@dataclass
class Replay:
    ticks: int = 0  # that matched
    is_cut_short: bool = False
    difference: str = ""


def replay(folder: Path, dump_folder: Path | None = None) -> Replay:
    """Stops at the first packet that differs. Failed QPs go to `dump_folder`."""
    _refuse_custom_controller(folder)
    flight, result = FlightSoftware(), Replay()
    try:
        with threadpool_limits(1):
            for sent, logged in read_ticks(folder / PACKET_LOG_FILE):
                answer = flight.step(sent)
                replayed = without_latency(answer)
                if dump_folder and flight.manager and len(replayed) < len(answer):  # it stepped
                    dump_failed_qp(flight.manager, dump_folder / f"qp-tick-{result.ticks}.json")
                if replayed != logged:
                    wheels = len(flight.manager.table.wheels) if flight.manager else 3
                    result.difference = _difference(Codec(wheels), logged, replayed)
                    break
                result.ticks += not flight.is_shut_down
    except LogCutShortError:
        result.is_cut_short = True
    return result


def dump_failed_qp(manager: MomentumManager, path: Path) -> None:
    if problem := manager.failed_qp():
        write_json(path, problem)


def _refuse_custom_controller(folder: Path) -> None:
    controller = str(read_summary(folder).get("controller"))
    if controller.startswith("custom:"):
        raise InputError(f"{folder}: flown by {controller}, which is not in its packet log")


def _difference(codec: Codec, logged: Frame, replayed: Frame) -> str:
    old, new = next((a, b) for a, b in zip_longest(logged, replayed) if a != b)
    before, after = _described(codec, old), _described(codec, new)
    if isinstance(before, str) or isinstance(after, str) or type(before) is not type(after):
        return f"logged {before}, replayed {after}"
    changes = [
        f"{name} was logged as {a}, replayed as {b}"
        for name, a, b in zip(before._fields, before, after, strict=True)
        if a != b
    ]
    return f"{type(before).__name__}: {'; '.join(changes) or 'the sequence count'}"


def _described(codec: Codec, packet: bytes | None) -> Message | str:
    try:
        return "nothing" if packet is None else codec.decode(packet)[0]
    except PacketError as error:
        return f"a damaged packet ({error})"
