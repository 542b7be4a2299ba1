import pytest

from monitor.store import Store


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "fed.db") as opened:
        yield opened
