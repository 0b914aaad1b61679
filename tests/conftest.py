import os

import pytest
from hypothesis import settings

from ccg_core import load_game
from ccg_core.plugins import current_registry

from support import BACKENDS, PAPER

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")


@pytest.fixture
def paper():
    """Example 5.1 at confidence 0.7."""
    return load_game(PAPER)


@pytest.fixture
def load(tmp_path):
    """Saves text or bytes as a file, and loads that."""

    def load(content, name="table.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_game(tmp_path / name, **options)

    return load


@pytest.fixture(params=BACKENDS)
def backend(request):
    """Each built-in backend's name. A missing one is skipped, except in CI."""
    found = current_registry().backend(request.param)
    if not found.is_available():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{found.name} is missing: {found.install_hint}")
    return found.name
