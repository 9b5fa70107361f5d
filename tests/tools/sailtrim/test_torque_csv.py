from pathlib import Path

import pytest

from sailtrim import InputError, simulate
from sailtrim._input.torque_csv import read_torque_csv

pytestmark = pytest.mark.requirement("R13")

HEADER = "time_s,disturbance_1_nm,disturbance_2_nm,disturbance_3_nm\n"
CLEAN = HEADER + "0,0.0008,-0.0004,2e-5\n1500.5,0,0.001,-1.5E-05\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [[0, 8e-4, -4e-4, 2e-5], [1500.5, 0, 1e-3, -1.5e-5]]


def read(text, encoding="utf-8"):
    Path("t.csv").write_text(text, encoding, newline="")
    return read_torque_csv(Path("t.csv"))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        EUROPEAN,
        CLEAN.upper().replace(",", "\t"),
        "Drehmoment für März;;;\r\n;;;\r\n" + EUROPEAN.replace("\n", "\r\n;;;\r\n"),
        "sep=;\n" + EUROPEAN.replace("1500,5", "1.500,5"),
        EUROPEAN.replace("1500", "1\xa0500"),
        CLEAN.replace("1500.5", '"1,500.5"').replace("time_s", " Time (s) "),
        HEADER + '0,"0,0008","-0,0004","2,0e-5"\n"1500,5",0,"0,001","-1,5e-5"\n',
        "note,disturbance_3_nm,disturbance_2_nm,disturbance_1_nm,time_s\na,2e-5,-4e-4,8e-4,0\n,-1.5e-5,1e-3,0,1500.5,,",
    ],
    ids=range(9),
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_csv_reads_right(text, encoding):
    assert read(text, encoding) == ROWS


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("0,1,2,3\n", "no header row with the columns time_s"),
        (HEADER, "no rows"),
        (HEADER + "0,1,,3\n", "line 2, disturbance_2_nm: the cell is empty"),
        (HEADER + "0,1,2,nan\n", "'nan' is not a finite number"),
        (HEADER + "0,1,2,1e999\n", "not a finite number"),
        (HEADER + "5,1,2,3\n5,1,2,3\n", "line 3: time_s must rise"),
        (HEADER + "0,0,5,0,5,0,5\n", "7 cells under 4 headings"),
        (HEADER + '0,0.5,"0,5",0\n', "both decimal points"),
        (HEADER + "1.000,0,0,0\n", "may be a decimal or grouped thousands"),
        (HEADER.strip() + ",TIME_S\n0,0,0,0,0\n", "two columns time_s"),
    ],
    ids=range(10),
)
def test_what_cannot_be_read_right_is_refused_with_the_cause(text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)


def test_the_file_lies_beside_its_scenario_and_is_flown():
    Path("a folder").mkdir()
    Path("a folder/t.csv").write_text(EUROPEAN)
    Path("a folder/s.toml").write_text('extends = "paper"\nenvironment.disturbance_csv = "t.csv"')
    torque = simulate("a folder/s.toml", duration_s=1600).disturbance_nm
    assert (torque[0].tolist(), torque[-1].tolist()) == (ROWS[0][1:], ROWS[1][1:])
