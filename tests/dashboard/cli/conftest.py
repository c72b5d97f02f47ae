import json

import pytest

from dashboard.cli import main


@pytest.fixture
def run(capsys):
    """Runs a command, and gives its status, its output and its errors."""

    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def printed(run):
    def output(*arguments):
        status, out, err = run(*arguments)
        assert status == 0, err
        return out

    return output


@pytest.fixture
def document(printed):
    def strict(*arguments):
        return json.loads(printed(*arguments, "--json"), parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))

    return strict
