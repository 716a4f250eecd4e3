"""What `run` and `plot` say and draw beside the means."""

import numpy as np
from matplotlib.figure import Figure

import gpe_numba as gpe
from gpe_numba.accuracy.plain_means import Doubt
from gpe_numba.cli.ensembles import distrust
from gpe_numba.cli.run_figure import draw_heating


def needing(paths):
    return Doubt(np.ones(1), np.array([paths]), np.ones(1, bool))


def test_a_modest_number_of_paths_is_asked_for_and_a_large_one_is_not():
    assert distrust(needing(9.7)).endswith("raise --paths to 10 or more.")
    assert distrust(needing(1e6)).endswith("Use gpe-numba estimate.")


def test_the_linear_heating_starts_where_the_data_do():
    panel = Figure().subplots()
    draw_heating(panel, gpe.Problem([1.0], noise_strength=0.1, coupling=20.0), 6.5)
    curve = panel.lines[0].get_ydata()
    assert curve[0] == 6.5 < curve[-1] < 6.6
