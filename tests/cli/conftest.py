import shlex
import warnings

import pytest
from matplotlib.figure import Figure

from gpe_numba.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # A command prints these, and its tests read what it printed.
    for category in RuntimeWarning, UserWarning:
        warnings.filterwarnings("always", category=category, module=__name__)

    def call(line, status=0):
        try:
            found = main(shlex.split(line))
        except SystemExit as stop:
            found = stop.code
        assert found in (status if isinstance(status, tuple) else [status])
        return capsys.readouterr()

    return call


@pytest.fixture
def figures(monkeypatch):
    """The figures that would have been saved."""
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *args, **kwargs: drawn.append(figure))
    return drawn
