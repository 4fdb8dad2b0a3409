import pytest
from support import write_toy


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A book of one small paper, in an awkwardly named folder that is also the current one."""
    root = write_toy(tmp_path / "minha ponte é β")
    monkeypatch.chdir(root)
    return root
