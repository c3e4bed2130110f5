import shutil

import pytest

from tests.released.samples import DATA


@pytest.fixture
def among_samples(tmp_path, monkeypatch):
    """Work in a copy of the sample files."""
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
