import pytest
from ambeat.sim.debian import Unavailable
from ambeat.sim.emulator import tools


@pytest.fixture(scope="session", autouse=True)
def program():
    """Pico MicroPython. The first use builds it and fetches the emulator."""
    try:
        tools.node()
        tools.rp2350js()
        return tools.micropython()
    except Unavailable as error:
        pytest.skip(str(error))
