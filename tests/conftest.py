import io

import pandas as pd
import pytest
from hypothesis import settings

from vitalcurves.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def table_of(capsys):
    """Run a command that should succeed, and read its table."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, run.notes = capsys.readouterr()
        assert status == 0, run.notes
        text = dict.fromkeys(["population", "area", "name"], str)
        return pd.read_csv(io.StringIO(out), dtype=text, keep_default_na=False, na_values=[""])

    return run


@pytest.fixture
def error_of(capsys):
    """Run a command that should fail, and return its message."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert (status, out) == (1, "")
        return err.strip().splitlines()[-1]

    return run


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file in the folder `data`, and return its path."""

    def write(name, content):
        path = tmp_path / "data" / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
