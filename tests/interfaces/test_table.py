import json
from dataclasses import replace

import pytest

from interfaces.table import ParameterTable, TableError
from sailtrim._scenario.keys import layer_of, merged
from support import table

pytestmark = pytest.mark.requirement("R7")


def test_a_table_survives_json_exactly():
    slew = table("dwell", "slew")
    assert ParameterTable.from_json(slew.to_json()) == slew


@pytest.mark.parametrize(
    ("key", "value", "complaint"),
    [
        ("format_version", 2, "format_version"),
        ("predictive.horizon", 0, "predictive.horizon: must be from 1"),
        ("predictive.horizon", 2.5, "must be of type int"),
        ("predictive.horizon", True, "must be of type int"),
        ("predictive.horizn", 3, "predictive.horizn: unknown key"),
        ("craft.amt_range", [0.1], "craft.amt_range: must have 2"),
        ("craft.reduced_mass", float("nan"), "craft.reduced_mass"),
        ("craft.inertia[0][0]", -1.0, "positive definite"),
        ("wheels[1].soft_limit", 2.0, "under capacity"),
        ("wheels[2].axis", [1, 0, 0], "span"),
        ("sunlight.rows", [], "at least one row"),
        ("controller", "best", "must be one of"),
        ("gains", 3, "gains: must be an object"),
    ],
)
def test_a_bad_table_is_refused_by_name(key, value, complaint):
    data = json.loads(table().to_json())
    with pytest.raises(TableError, match=complaint):
        ParameterTable.from_json(json.dumps(merged(data, layer_of(data, key, value))))


@pytest.mark.parametrize("text", ["", "[]", "{}", "[" * 100_000, "1" * 5000])
def test_what_is_no_table_is_refused(text):
    with pytest.raises(TableError):
        ParameterTable.from_json(text)


def test_an_invalid_table_cannot_be_made_in_python_either():
    with pytest.raises(TableError, match="step_ticks"):
        replace(table(), step_ticks=0)
