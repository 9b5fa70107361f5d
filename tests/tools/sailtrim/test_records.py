"""The run folder, and replay."""

import csv
import gc
import json
import shutil
import signal
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from fsw import Command
from interfaces.messages import MomentumCommand
from interfaces.packets import Codec
from sailtrim import InputError, load_scenario, simulate
from sailtrim._run import packet_log
from sailtrim._run.fly import fly
from support import DATA, cli, scenario, start, wait_until

pytestmark = pytest.mark.requirement("R9")

QUICK = ("run", "paper", "--duration", 350, "--no-figures")
FAULTS = [
    {"kind": "sensor_nan", "start_s": 120, "duration_s": 9},
    {"kind": "packet_loss", "start_s": 200, "duration_s": 300, "probability": 0.3},
    {"kind": "solver_failure", "start_s": 550, "duration_s": 100},
    {"kind": "restart", "start_s": 720},
]


def table_in(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_a_run_folder_holds_the_run():
    run = simulate(scenario("slew", faults=FAULTS, duration_s=1000, seed=7), out="out")
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary == run.summary and (summary["format_version"], summary["seed"]) == (1, 7)
    truth = table_in("out/truth.csv")
    assert [float(row["wheel_momentum_4_nms"]) for row in truth] == run.wheel_momentum_nms[
        :, 3
    ].tolist()
    assert table_in("out/sensors.csv")[120]["rate_1_rad_s"] == "nan"
    assert "last_plan" in [row["status"] for row in table_in("out/step_report.csv")]
    figures = {path.stem for path in Path("out").glob("*.png")}
    assert figures == {"attitude", "wheel_momentum", "amt", "rcd", "prediction", "estimate"}
    assert np.array_equal(simulate("out/scenario.toml").amt_m, run.amt_m)
    result = cli("replay", "out", "--dump-qp", "qp")
    assert (result.exit_code, result.stdout) == (0, "The replay is identical over 1000 ticks.\n")
    assert [path.name for path in Path("qp").iterdir()] == ["qp-tick-600.json"]


def test_a_folder_of_the_first_format_still_opens():
    shutil.copytree(DATA / "run-format-1", "old")
    assert load_scenario("old/scenario.toml").controller.name == "threshold"
    ticks, codec = list(packet_log.read_ticks(Path("old/packets.bin"))), Codec(3)
    kinds = {type(codec.decode(packet)[0]) for tick in ticks for frame in tick for packet in frame}
    assert len(ticks) == 26 and MomentumCommand in kinds
    assert cli("replay", "old").exit_code != 2  # 1 is allowed: another libm rounds otherwise


def test_replay_names_the_first_command_that_differs():
    cli(*QUICK, "--out", "out")
    path, log, codec = Path("out/packets.bin"), bytearray(packet_log.HEADER), Codec(3)
    for tick, (sent, received) in enumerate(packet_log.read_ticks(path)):
        if tick in (200, 300):
            command = codec.decode(received[1])[0]
            received[1] = codec.encode(command._replace(rcd_off_tick=999))
        packet_log.append_tick(log, sent, received)
    path.write_bytes(log)
    result = cli("replay", "out")
    assert result.exit_code == 1
    assert "tick 200. MomentumCommand: rcd_off_tick was logged as 999" in result.stdout


@pytest.mark.parametrize(
    ("damage", "status", "words"),
    [
        (lambda log: log[:-100], 0, "cut short"),
        (lambda log: b"hello", 2, "not a packet log"),
        (lambda log: log[:19] + b"\x09" + log[20:], 2, "format version 9"),
        (lambda log: log[:24] + b"\xff" + log[25:], 2, "damaged at byte 24"),
    ],
)
def test_replay_of_a_damaged_log(damage, status, words):
    cli(*QUICK, "--out", "out")
    Path("out/packets.bin").write_bytes(damage(Path("out/packets.bin").read_bytes()))
    result = cli("replay", "out")
    assert result.exit_code == status and words in result.output


def test_an_earlier_run_is_never_overwritten_unasked():
    cli(*QUICK), cli(*QUICK)
    assert sorted(path.name for path in Path("runs").iterdir()) == ["paper-mpc1", "paper-mpc1-2"]
    folder = Path("runs/paper-mpc1")
    (folder / "notes.txt").write_text("mine")
    before = (folder / "truth.csv").read_bytes()
    again = (*QUICK, "--controller", "none", "--out", folder)
    assert cli(*again).exit_code == 2 and (folder / "truth.csv").read_bytes() == before
    with pytest.raises(InputError, match="already holds"):
        simulate("paper", out=folder)
    assert cli(*again, "--overwrite").exit_code == 0
    assert len(table_in(folder / "truth.csv")) == 351 and not (folder / "prediction.csv").exists()
    assert (folder / "notes.txt").read_text() == "mine"


def test_exit_1_for_a_full_wheel_or_a_failed_requirement():
    assert (
        cli("run", "paper", "--controller", "none", "--duration", 1300, "--no-figures").exit_code
        == 1
    )
    result = cli(*QUICK, "--json", "--set", "requirements=[{figure='amt_travel_m', min=0.5}]")
    assert (
        result.exit_code == 1 and "must be at least 0.5" in json.loads(result.stdout)["failures"][0]
    )


def test_a_tumble_is_a_failure_and_not_a_crash():
    result = cli(*QUICK, "--json", "--set", "environment.disturbance_nm=[1e4,0,0]")
    assert result.exit_code == 1 and json.loads(result.stdout)["status"] == "tumbled"


def test_an_own_controllers_error_reaches_its_author_and_the_records_are_kept():
    class Faulty:
        def step(self, observation):
            return Command((0, 0), 1 / (300 - observation.time_s))

    with pytest.raises(ZeroDivisionError):
        simulate("paper", Faulty(), out="out")
    assert len(table_in("out/truth.csv")) == 301
    assert "custom:Faulty" in cli("replay", "out").stderr


@pytest.mark.parametrize(
    ("sign", "code", "status"),
    [
        (signal.SIGINT, 3, "interrupted"),
        (signal.SIGTERM, 3, "interrupted"),
        (signal.SIGKILL, -9, "running"),
    ],
)
def test_what_was_written_opens_after_an_interrupt_or_a_kill(sign, code, status):
    with start("run", "paper", "--duration", 1e7, "--out", "out") as process:
        wait_until(Path("out/step_report.csv").exists)
        process.send_signal(sign)
        assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == code
    assert json.loads(Path("out/summary.json").read_text())["status"] == status
    assert np.loadtxt("out/truth.csv", delimiter=",", skiprows=1).shape[0] > 500
    assert cli("replay", "out").exit_code == 0


@pytest.mark.requirement("R4")
def test_memory_stays_flat_as_a_run_goes_on(tmp_path):
    used = []

    def measure(share):
        gc.collect()
        used.append(tracemalloc.get_traced_memory()[0])

    given = scenario(duration_s=5000, controller__name="threshold")
    tracemalloc.start()
    try:
        run = fly(given, folder=tmp_path, max_rows=64, progress=measure)
    finally:
        tracemalloc.stop()
    assert used[-1] - used[3] < 32 * 1024  # the truth's rows alone would be 400 KiB
    assert 32 < run.time_s.size <= 64
    assert np.abs(run.rcd_sign).sum() * run.time_s[1] == pytest.approx(
        run.summary["rcd_on_time_s"], abs=128
    )
