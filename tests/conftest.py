import pytest


@pytest.fixture(autouse=True)
def private_folder(tmp_path, monkeypatch):
    """Each test runs in an empty folder, with an empty cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("KERRSPIN_DATA", raising=False)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """`costly(but="one two")` leaves the cases of those names in the quick tier."""
    for item in items:
        mark = item.get_closest_marker("costly")
        if mark and "but" in mark.kwargs and item.callspec.id in mark.kwargs["but"].split():
            item.own_markers.remove(mark)
