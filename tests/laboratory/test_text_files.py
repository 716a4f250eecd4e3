import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba import cli
from gpe_numba.laboratory import columns

CLEAN = "10,1e-9\n20.5,2.5e-9\n1000,4e-10\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "file.txt"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r\n") + "\r\n\r\n",
        CLEAN.replace(",", ", ").replace("\n", ",\r"),
        CLEAN.replace(",", ";").replace(".", ",") + ";\n",
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "   ").replace(".", ",").replace("e-", "D\u22120"),
        "2024-01-05 12:00\nRBW,1,Hz\nPoints,3\n\nFrequency (Hz),RIN (1/Hz)\n" + CLEAN + "END\n",
        '% µW\n"f","S"\n"10","1e-9" # quiet\n# gap\n"20,5","2,5e-9"\n"1000","4e-10"',
        ",f,S\n,1000,4e-10\n,20.5,2e-9\n,20.5,3e-9\n,10,1e-9\n",
    ],
)
def test_an_ordinary_file_gives_the_clean_result(saved, text, encoding):
    spectrum = gpe.read_spectrum(saved(text, encoding), "1/Hz")
    assert spectrum.frequencies.tolist() == [10, 20.5, 1000]
    assert 1e9 * spectrum([5, 10, 15.25, 1000, 1001]) == pytest.approx([0, 1, 1.75, 0.4, 0])


def test_the_units_and_the_columns_are_the_callers(saved):
    path = saved("n;RIN (dB/Hz);f (kHz)\n1;-90;0,5\n2;-100;2\n")
    spectrum = gpe.read_spectrum(path, "dB", frequency_unit="kHz", columns=(2, 1))
    assert 1e9 * spectrum([500, 2000]) == pytest.approx([1, 0.1])


@pytest.mark.parametrize(
    ("text", "unit", "words"),
    [
        (CLEAN, "dB", "pass unit='1/Hz'"),
        (CLEAN, "V", "unit='V' is not known"),
        ("10,-90\n20,-91\n", "1/Hz", "pass unit='dB'"),
        ("f (kHz),S\n" + CLEAN, "1/Hz", "kHz in its header"),
        ("f,1/sqrt(Hz)\n" + CLEAN, "1/Hz", "amplitudes"),
        ("5,n/a\n" + CLEAN, "1/Hz", "'n/a' on line 1"),
        ("f,S\n#DIV/0!,1e-9\n" + CLEAN, "1/Hz", "'#DIV/0!' on line 2"),
        ("about 5,1e-9\n" + CLEAN, "1/Hz", "'about 5' on line 1"),
        (CLEAN + "2000,nan\n", "1/Hz", "'nan' on line 4"),
        (CLEAN + "2000\n", "1/Hz", "1 column.* on line 4"),
        (CLEAN + "trace,two\n" + CLEAN, "1/Hz", "'trace' on line 4"),
        ("500\t-90\n1,000\t-91\n", "dB", "'1,000' on line 2.* thousands"),
        ("1.000;-90,5\n2.000;-91\n", "dB", "'-90,5' on line 1 and '1.000' on line 1.* thousands"),
        ("1,2,3\n2,3,4\n", "1/Hz", "3 column.* pass columns="),
        ("1e-9,10\n2e-9,20\n", "1/Hz", r"columns=\(1, 0\)"),
        ("f,S\n", "1/Hz", "no row of plain numbers"),
        ("PK\0\0", "1/Hz", "not a text file"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(saved, text, unit, words):
    with pytest.raises(ValueError, match=words):
        gpe.read_spectrum(saved(text), unit)


@pytest.mark.parametrize(
    ("text", "words"),
    [("100;-90\n500;-90\n1.000;-91\n", "from 500 to 1,"), ("1,-90\n2,-90\n# dark\n1,-120\n2,-120\n", "from 2 to 1,")],
)
def test_frequencies_that_turn_back_get_a_warning(saved, text, words):
    with pytest.warns(gpe.InputWarning, match=words):
        gpe.read_spectrum(saved(text), "dB")


def test_a_spectrum_in_hertz_is_not_taken_for_the_equations(saved):
    measured = gpe.read_spectrum(saved(CLEAN), "1/Hz")
    problem = gpe.Problem([1.0], coupling=0)
    for call in (
        lambda: gpe.ColouredNoise([measured]),
        lambda: gpe.heating_rate(problem, measured),
        lambda: gpe.estimate(problem, spectrum=measured),
    ):
        with pytest.raises(TypeError, match=r"pass lab\.spectrum"):
            call()


def test_an_oversized_file_is_refused_unread(saved):
    with (path := saved(CLEAN)).open("ab") as file:
        file.truncate(2 * columns.MOST_BYTES)
    with pytest.raises(ValueError, match="100 MB, over the limit"):
        gpe.read_increments(path)


@pytest.mark.parametrize(
    "text",
    [
        "dW\n0,25\n-0,5\n0\n1,5\n",
        "0.25 -0.5 0 1.5",
        "t,dW\n0,0.25\n0.333,-0.5\n0.667,0\n1,1.5\n",
    ],
)
def test_one_path_of_increments(saved, text):
    assert gpe.read_increments(saved(text)).tolist() == [[0.25, -0.5, 0, 1.5]]


def test_the_sources_of_a_path_stand_side_by_side(saved):
    path = saved("1 2 3 4\n5 6 7 8\n")
    assert gpe.read_increments(path, sources=2).tolist() == [[[1, 2], [5, 6]], [[3, 4], [7, 8]]]
    with pytest.raises(ValueError, match="save 3 for each path"):
        gpe.read_increments(path, sources=3)


@pytest.mark.parametrize("imaginary", [False, True])
@pytest.mark.parametrize("shape", [(5,), (3, 4), (2, 3, 4)])
def test_a_state_is_read_from_points_in_any_order(tmp_path, shape, imaginary):
    random = np.random.default_rng(0)
    axes = [np.linspace(-1, 2, points) for points in shape]
    values = random.normal(size=shape) + 1j * imaginary * random.normal(size=shape)
    parts = [*np.meshgrid(*axes, indexing="ij"), values.real, *[values.imag] * imaginary]
    rows = np.stack([part.ravel() for part in parts], 1)
    rows = random.permutation(rows) if len(shape) > 1 else rows[::-1]
    np.savetxt(tmp_path / "state.txt", rows)
    for read, written in zip(gpe.read_state(tmp_path / "state.txt"), [values, *axes], strict=True):
        assert np.array_equal(read, written)
    np.savetxt(tmp_path / "state.txt", np.vstack([rows, rows[:1]]))
    with pytest.raises(ValueError, match="do not fill a grid"):
        gpe.read_state(tmp_path / "state.txt")


@pytest.mark.slow
def test_the_command_line_reads_text(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    x = np.linspace(-8, 8, 65)
    values = np.exp(-((x - 0.5) ** 2) / 2 + 0.3j * x)
    increments = gpe.Brownian(2, 64).increments(0.25)
    np.savetxt("state.csv", np.c_[x, values.real, values.imag], delimiter=";", header="x;Re;Im")
    np.savetxt("noise.dat", increments.T)
    options = ["run", "--horizon=0.25", "--modes=32", "--initial=state.csv", "--increments=noise.dat", "--out"]
    assert cli.main([*options, "run.zarr"]) == 0
    stored = gpe.load("run.zarr")
    expected = gpe.solve(gpe.Problem(gpe.from_grid(values, x), horizon=0.25), stored.scheme, increments)
    assert np.allclose(stored.energy()[:, -1], expected.energy()[:, -1], rtol=1e-4)
    (tmp_path / "noise.dat").write_text("0.1\noops\n0.2\n")
    assert cli.main([*options, "other.zarr"]) == 2
    assert "--increments noise.dat has 'oops' on line 2" in capsys.readouterr().err
