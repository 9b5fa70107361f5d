import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, Phase, settings

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
# No shrinking in the quick profile: on the state machine it can take minutes.
settings.register_profile(
    "quick", max_examples=40, derandomize=True, phases=[Phase.generate], **_COMMON
)
settings.register_profile("proof", max_examples=10_000, derandomize=False, **_COMMON)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
