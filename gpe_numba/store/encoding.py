"""The arrays of a store, turned into the contents of its files. `folder` writes them."""

import math
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np

from ..results.observables import STORED_NORMS
from ..spaces.grids import GridSpace
from . import metadata
from .parameters import Description

Files = dict[str, bytes]

_CHUNK_BYTES = 4e6


def require_crc32c() -> ModuleType:
    try:
        import google_crc32c
    except ImportError as error:
        remedy = 'run pip install ".[store]" in a checkout of gpe-numba, or pip install google-crc32c'
        raise ModuleNotFoundError(f"a store needs the google-crc32c package: {remedy}", name=error.name) from error
    return google_crc32c


def fixed_files(run: Description, block: int) -> tuple[Files, list[str]]:
    """Return the files that never change (metadata, coordinates and inputs), and the arrays that come by block."""
    files: Files = {}
    space = run.space
    paths = run.parameters["noise"]["paths"]
    saved = len(run.times)

    def create(name: str, *description: Any, **options: Any) -> None:
        files[f"{name}/zarr.json"] = metadata.array_file(*description, **options)

    on_grid = isinstance(space, GridSpace)
    axes = [axis if on_grid else f"mode_{axis}" for axis in "xyz"[: space.dim]]
    coordinates = {
        "path": np.arange(paths),
        "time": run.times,
        "axis": np.arange(space.dim),
        "j": np.arange(STORED_NORMS),
    } | dict(zip(axes, space.axes if isinstance(space, GridSpace) else map(np.arange, space.shape), strict=True))
    dimensions = {name: [name] for name in coordinates} | {
        "step": ["time"],
        "initial": axes,
        "initial_coefficients": [f"given_mode_{axis}" for axis in "xyz"[: space.dim]],
        "operator": ["band", axes[0]],
        "modulation": ["noise_step", "term", "axis"],
    }
    for name, values in (coordinates | {"step": np.array(run.save_steps)} | run.inputs).items():
        create(name, dimensions[name], values.shape, values.dtype, values.shape)
        chunk = chunk_file(values, values.shape, values.dtype.newbyteorder("<"))
        files[f"{name}/c" + ".0" * values.ndim] = chunk

    frame_shape = run.frame_shape or (0,)
    by_block: dict[str, tuple[type, list[str]]] = {
        "states": (complex, ["time", *axes]),
        "frames": (float, ["time", *["axis", "frame"][-len(frame_shape) :]]),
        "mass": (float, ["time"]),
        "energy": (float, ["time"]),
        "centre_of_mass": (float, ["time", "axis"]),
        "mean_x2": (float, ["time"]),
        "sigma_norm": (float, ["time", "j"]),
        "widths": (float, ["time", "axis"]),
        "spills": (float, ["limit"]),
        "stopped_at": (int, []),
        "failed_at": (int, []),
        "truncated_at": (int, []),
        "finished": (bool, []),
    }
    if run.parameters["output"]["observables_only"]:
        del by_block["states"]
    if "trap" not in run.parameters["problem"]:
        del by_block["widths"]
    if not run.parameters["scheme"].get("truncation"):
        del by_block["truncated_at"]
    if run.frame_shape is None:
        del by_block["frames"]
    lengths = {name: len(values) for name, values in coordinates.items()} | {
        "frame": frame_shape[-1],
        "limit": len(space.limits),
    }
    chunks_in_a_block = 0
    for name, (dtype, others) in by_block.items():
        shape = [lengths[dimension] for dimension in others]
        chunks = list(shape)
        pieces = 1
        if name == "states":  # cut along time too, so that one save can be read without the others
            chunks[0] = math.ceil(saved / min(saved, math.ceil(16 * block * math.prod(shape) / _CHUNK_BYTES)))
            pieces = math.ceil(saved / chunks[0])
        attributes = metadata.ALONG_TIME if "time" in others else {}
        create(name, ["path", *others], [paths, *shape], dtype, [block, *chunks], attributes=attributes)
        chunks_in_a_block += pieces
    table = math.ceil(paths / block), chunks_in_a_block
    create("checksums", ["block", "chunk"], table, np.uint32, (1, chunks_in_a_block), checksummed=False)
    return files, list(by_block)


def chunk_file(values: np.ndarray, shape: Sequence[int], dtype: np.dtype) -> bytes:
    """Return one chunk, filled up to its `shape`.

    These are zarr's own bytes, which it takes ten times as long to make.
    """
    if values.shape != tuple(shape):
        whole = np.full(shape, metadata.FILL[dtype.kind], dtype)
        whole[tuple(map(slice, values.shape))] = values
        values = whole
    numbers = values.astype(dtype, copy=False).tobytes()
    return numbers + require_crc32c().value(numbers).to_bytes(4, "little")
