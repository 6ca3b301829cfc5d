import sys

import pytest

from linersim.experiments.cli import main


@pytest.fixture
def cli(monkeypatch, capfd, tmp_path):
    """Runs a command in this process, in an empty folder; gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *arguments: None)

    def call(line, *more):
        monkeypatch.setattr(sys, "argv", ["linersim", *line.split(), *more])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capfd.readouterr()

    return call
