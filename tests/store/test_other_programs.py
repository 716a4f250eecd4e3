"""Stores that xarray has written to, that zarr would have written, and that an earlier release left behind."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray
import zarr
from runs import NOISE, PROBLEM, SCHEME, Inline, assert_same_bits, files_in

import gpe_numba as gpe
from gpe_numba.store import encoding

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")
RUN = PROBLEM, SCHEME, NOISE, 2
FIXTURES = Path(__file__).parents[1] / "fixtures"
ADDITIONS = {
    "a new dataset": lambda run: xarray.Dataset({"extra": ("path", np.arange(35.0))}, attrs={"note": "figure 3"}),
    "a derived array": lambda run: run.energy.mean("path").rename("extra"),
    "the whole run with it": lambda run: run.assign(extra=2 * run.mass),
}


def add(store, addition="a derived array"):
    ADDITIONS[addition](xarray.open_zarr(store, chunks=None).load()).to_zarr(store, mode="a")


@pytest.mark.parametrize("addition", ADDITIONS)
def test_a_store_loads_after_xarray_adds_a_variable(addition, tmp_path):
    gpe.solve(*RUN, store=tmp_path)
    add(tmp_path, addition)
    before = files_in(tmp_path)
    for solution in (gpe.load(tmp_path), gpe.solve(*RUN, executor=Inline(0), store=tmp_path)):
        assert_same_bits(solution, gpe.solve(*RUN))
    with pytest.raises(ValueError, match="saves=2, not 3"):
        gpe.solve(*RUN[:3], saves=3, store=tmp_path)
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("addition", ADDITIONS)
def test_resuming_keeps_what_xarray_added_and_restores_what_it_took(addition, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        gpe.solve(*RUN, executor=Inline(2), store=tmp_path)
    add(tmp_path, addition)
    gpe.solve(*RUN, executor=(executor := Inline()), store=tmp_path)
    assert executor.blocks == 3
    assert_same_bits(gpe.load(tmp_path), gpe.solve(*RUN))
    run = xarray.open_zarr(tmp_path, chunks=None)
    assert "extra" in run
    assert (run.attrs["status"], "note" in run.attrs) == ("finished", addition == "a new dataset")


@pytest.mark.parametrize("file", ["checksums/.attributes.json", "mass/c.1.0", "stopped_at/c.1"])
def test_damage_is_still_found_after_xarray(file, tmp_path):
    gpe.solve(*RUN, store=tmp_path)
    add(tmp_path)
    if file.endswith("json"):
        (tmp_path / file).write_text((tmp_path / file).read_text().replace('"seed": 3', '"seed": 4'))
    else:
        (tmp_path / file).unlink()
    with pytest.raises(ValueError, match="is damaged"):
        gpe.load(tmp_path)


def annotate_with_zarr(store):
    for name in ("energy", "time", "states", "finished"):
        zarr.open_array(store / name).attrs["units"] = "ħω"


def annotate_the_consolidated_group(store):
    zarr.open_group(store)["energy"].attrs.put({"units": "ħω"})
    zarr.consolidate_metadata(store)


def annotate_in_another_order(store):
    file = store / "energy/zarr.json"
    file.write_text(json.dumps(dict(sorted(json.loads(file.read_text()).items())) | {"attributes": {"units": "ħω"}}))


@pytest.mark.parametrize("annotate", [annotate_with_zarr, annotate_the_consolidated_group, annotate_in_another_order])
def test_attributes_on_an_array_do_no_harm_and_are_kept(annotate, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        gpe.solve(*RUN, executor=Inline(2), store=tmp_path / "new")
    annotate(tmp_path / "new")
    gpe.solve(*RUN, store=tmp_path / "new")
    assert_same_bits(gpe.load(tmp_path / "new"), gpe.solve(*RUN))
    assert zarr.open_array(tmp_path / "new/energy").attrs["units"] == "ħω"

    released = shutil.copytree(FIXTURES / "format-1-finished.zarr", tmp_path / "released")
    annotate(released)
    assert_same_bits(gpe.load(released), gpe.load(FIXTURES / "format-1-finished.zarr"))


def test_attributes_do_not_hide_another_change_to_an_arrays_metadata(tmp_path):
    gpe.solve(*RUN, store=tmp_path)
    annotate_with_zarr(tmp_path)
    zarr.open_array(tmp_path / "energy").resize((36, 3))
    with pytest.raises(ValueError, match=r"energy/zarr\.json does not match"):
        gpe.load(tmp_path)


def test_the_files_are_those_that_zarr_would_write(tmp_path, monkeypatch):
    monkeypatch.setattr(encoding, "_CHUNK_BYTES", 10000)  # so that the last one in time is short too
    gpe.solve(PROBLEM, gpe.Comoving(32, 1024), NOISE, 6, store=tmp_path / "ours")
    with zarr.config.set({"array.write_empty_chunks": True}):
        for name, array in zarr.open_group(tmp_path / "ours").arrays():
            zarr.from_array(
                tmp_path / "zarr" / name, data=array, attributes=dict(array.attrs), fill_value=array.fill_value
            )
    theirs = files_in(tmp_path / "zarr")
    ours = files_in(tmp_path / "ours")
    assert ours.keys() - theirs.keys() == {"zarr.json", "checksums/.lock", "checksums/.attributes.json"}
    for file, contents in theirs.items():
        read = json.loads if file.endswith(".json") else bytes
        assert read(contents) == read(ours[file]), file


# The first release was killed as it wrote the second of this run's ten blocks. Never regenerate the fixture.
KILLED_RUN = (
    gpe.Problem(lambda x: np.pi**-0.25 * np.exp(-x * x / 2), horizon=0.125, noise_strength=0.1),
    gpe.SplitFourier(32, 7.0),
    gpe.Brownian(19, 16, seed=5),
)


@pytest.fixture
def killed(tmp_path):
    return shutil.copytree(FIXTURES / "format-1-killed.zarr", tmp_path / "run.zarr")


def test_a_store_of_the_first_release_loads_resumes_and_then_outlives_xarray(killed):
    with pytest.warns(RuntimeWarning, match="it holds 2 of 19 paths"):
        first_block = gpe.load(killed).states[:2]
    gpe.solve(*KILLED_RUN, executor=(executor := Inline()), store=killed)
    assert executor.blocks == 9
    assert not list(killed.rglob("*.partial"))
    add(killed)
    states = gpe.load(killed).states
    assert states[:2].tobytes() == first_block.tobytes()
    np.testing.assert_allclose(states, gpe.solve(*KILLED_RUN).states, atol=1e-12)


def test_attributes_that_had_no_copy_are_said_to_be_gone(killed):
    add(killed)
    with pytest.raises(ValueError, match="are gone, as after xarray's to_zarr"):
        gpe.load(killed)


# The first release finished this run. Never regenerate the fixture.
FINISHED_RUN = (
    gpe.Problem([0.6, 0.8j], horizon=0.125, noise_strength=0.1),
    gpe.SplitHermite(16),
    gpe.Brownian(2, 32, seed=9),
)


def test_a_finished_store_of_the_first_release_is_only_read_and_takes_additions_as_the_manual_says(tmp_path):
    store = shutil.copytree(FIXTURES / "format-1-finished.zarr", tmp_path / "run.zarr")
    before = files_in(store)
    assert_same_bits(gpe.solve(*FINISHED_RUN, executor=Inline(0), store=store), gpe.load(store))
    assert files_in(store) == before
    add(store, "the whole run with it")
    assert gpe.load(store).energy()[1].tolist() == [2.413087144741918, 2.413353896501495]
    assert gpe.load(store).final[1, 1] == 0.32661712439899004 + 0.7282830739724814j


def test_xarray_finds_what_it_found_in_the_first_release(tmp_path):
    gpe.solve(*FINISHED_RUN, store=tmp_path)
    then, now = (xarray.open_zarr(store, chunks=None) for store in (FIXTURES / "format-1-finished.zarr", tmp_path))
    then = then.drop_vars("checksums")  # they change with the last bit
    xarray.testing.assert_allclose(now[list(then)], then, rtol=1e-12, atol=1e-14)
    assert now.attrs.keys() >= then.attrs.keys()
    for name in ("software", "format", "status", "problem", "scheme", "noise", "output"):
        assert now.attrs[name] == then.attrs[name]
