"""Injected faults and table loads, in the closed loop."""

from dataclasses import replace

import numpy as np
import pytest

from fsw import FlightSoftware
from interfaces.messages import Clock, Event, EventKind, TableLoad
from interfaces.packets import Codec
from support import event_kinds, fly, table

pytestmark = pytest.mark.requirement("R8")


@pytest.mark.parametrize(
    ("fault", "event"),
    [
        ({"kind": "sensor_dropout", "duration_s": 600}, "sensors_regained"),
        ({"kind": "sensor_nan", "duration_s": 300}, "packet_rejected"),
        ({"kind": "packet_loss", "duration_s": 1500, "probability": 0.4}, "command_expired"),
        (
            {"kind": "amt_stuck", "axis": 1, "start_s": 150, "duration_s": 300},
            "actuator_not_following",
        ),
        ({"kind": "rcd_dead", "duration_s": 1000}, "actuator_not_following"),
        ({"kind": "disturbance_step", "torque_nm": [-3e-4, 2e-4, 0]}, "fault_injected"),
        ({"kind": "solver_failure", "duration_s": 2500}, "recovered"),
        ({"kind": "restart", "duration_s": 40}, "restarted"),
    ],
    ids=lambda value: value["kind"] if isinstance(value, dict) else "",
)
def test_a_passing_fault_is_reported_and_survived(fault, event):
    faults = [{"start_s": 2050} | fault]
    run = fly("dwell", 7000, "cruise", faults=faults, initial__wheel_momentum_nms=[0, 0, 0.2])
    assert event in event_kinds(run)
    assert run.summary["passed"], run.summary["failures"]
    assert np.abs(run.wheel_momentum_nms[-1000:]).max() < 0.26
    assert np.degrees(np.abs(run.attitude_rad[-1000:])).max() < 0.05


def test_every_nan_is_counted():
    faults = [{"kind": "sensor_nan", "start_s": 250, "duration_s": 40}]
    assert fly("mpc1", 400, faults=faults).summary["rejected_packets"] == 40


def test_a_silent_flight_side_leaves_no_rcd_on_and_no_wheel_spinning_up():
    run = fly("threshold", 800, faults=[{"kind": "restart", "start_s": 250, "duration_s": 9999}])
    assert run.rcd_sign[250] and not run.rcd_sign[301:].any()
    assert np.ptp(run.wheel_momentum_nms[248:252], axis=0).all()
    assert not np.ptp(run.wheel_momentum_nms[252:], axis=0).any()
    assert not np.ptp(run.amt_m[300:], axis=0).any()


def test_where_physics_allows_no_recovery_the_run_says_why():
    summary = fly(
        "dwell", 2000, "cruise", faults=[{"kind": "amt_stuck", "start_s": 0, "axis": 1}]
    ).summary
    assert not summary["passed"]
    assert "wheel 2 reached its capacity" in summary["failures"][0]
    assert "amt_stuck, axis 1" in summary["failures"][0]


@pytest.mark.requirement("R7")
def test_a_table_waits_for_the_next_step_and_the_attitude_loop_never_notices():
    loads = [{"time_s": 1234, "set": {"controller": {"name": "mpc1-deadband", "horizon": 10}}}]
    loaded, plain = fly("mpc1", 2500, table_loads=loads), fly("mpc1", 2500)
    assert loaded.events == [(1300, "table_activated", "controller mpc1-deadband")]
    assert np.array_equal(loaded.wheel_momentum_nms[:1301], plain.wheel_momentum_nms[:1301])
    assert plain.rcd_sign[1301:].any() and not loaded.rcd_sign[1301:].any()


@pytest.mark.requirement("R7")
@pytest.mark.parametrize("controller", ["mpc1", "threshold", "dwell"])
def test_loading_the_same_table_changes_nothing(controller):
    keys = {"initial__wheel_momentum_nms": [0, 0, 0.2]}
    loaded = fly(controller, 2500, "cruise", table_loads=[{"time_s": 1450, "set": {}}], **keys)
    plain = fly(controller, 2500, "cruise", **keys)
    assert loaded.wheel_momentum_nms == pytest.approx(plain.wheel_momentum_nms, abs=1e-7)


@pytest.mark.requirement("R7")
@pytest.mark.parametrize(
    "text",
    [
        table("mpc2").to_json().replace('"horizon":20', '"horizon":-1'),
        replace(table("mpc2"), tick=2.0).to_json(),
        table("mpc2", "slew").to_json(),
    ],
    ids=["invalid", "tick", "wheels"],
)
def test_a_bad_table_is_refused_whole(text):
    flight, codec = FlightSoftware(), Codec(3)
    flight.step([codec.encode(Clock(0)), codec.encode(TableLoad(0, table().to_json()))])
    answer = flight.step([codec.encode(Clock(100)), codec.encode(TableLoad(100, text))])
    messages = [codec.decode(packet)[0] for packet in answer]
    assert [m.kind for m in messages if isinstance(m, Event)] == [EventKind.TABLE_REFUSED]
    assert flight.manager.table == table()
