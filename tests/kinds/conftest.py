import pytest

from ccg_core.plugins import Registry

from support.kinds import Budgeted, Ellipsoid


@pytest.fixture
def registered():
    registry = Registry()
    registry.register(Budgeted)
    registry.register(Ellipsoid)
    with registry.activate():
        yield registry
