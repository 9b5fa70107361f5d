"""What can be known of a campaign's dispersions before any case flies."""

from contextlib import suppress

from sailtrim._campaign.case import scenario_of_case
from sailtrim._errors import InputError
from sailtrim._scenario.schema import Scenario
from sailtrim._scenario.to_table import flight_tables
from sailtrim._scenario.to_truth import truth_config

_TRIES = 20


def preflight(campaign: Scenario) -> list[str]:
    """Warnings of dispersions that change nothing. Raises InputError if no draw can fly."""
    for index in range(_TRIES):
        try:
            scenario_of_case(campaign, index)
            break
        except InputError as error:
            if index == _TRIES - 1:
                raise InputError(f"dispersions: none of {_TRIES} draws can fly. {error}") from None
    if not campaign.dispersions:
        return ["the scenario has no dispersions: only the noise seed varies"]

    def flown(dispersions: list[object], index: int) -> object:
        case = scenario_of_case(campaign.model_copy(update={"dispersions": dispersions}), index)
        case = case.model_copy(update={"seed": 0})
        return truth_config(case), flight_tables(case), case.duration_s

    nominal, warnings = flown([], 0), []
    for each in campaign.dispersions:
        with suppress(InputError):
            if each.key != "seed" and all(
                flown([each], i) == nominal for i in range(len(each.grid or [0]))
            ):
                warnings.append(f"dispersing {each.key} changes nothing in this scenario")
    return warnings
