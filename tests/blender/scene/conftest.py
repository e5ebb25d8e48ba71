import pytest


@pytest.fixture(autouse=True)
def addon():
    """Reading a scene needs no operators."""
