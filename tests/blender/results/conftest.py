import pytest

from klee_addon.blender.results import recipe, sources


@pytest.fixture(autouse=True, params=["few", "many"])
def amount(request, monkeypatch):
    """Every test runs twice, as few sources are hidden and remembered in another way than many."""
    if request.param == "many":
        monkeypatch.setattr(sources, "MANY", 0)
        monkeypatch.setattr(recipe, "MANY", 0)
    return request.param
