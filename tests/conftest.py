import os

import pytest
from hypothesis import HealthCheck, settings

from theatrebench._plugins.fingerprint import code_of
from theatrebench._plugins.numba_cache import numba_cache
from theatrebench._plugins.registry import Registry
from theatrebench._runner.caller import warm

# Methods that tests call in this process share their compiled kernels with real runs.
os.environ["NUMBA_CACHE_DIR"] = numba_cache(
    code_of(Registry.with_files().methods["case-planning", "anneal"]).family
)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    warm.release()
