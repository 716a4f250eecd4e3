"""The arrays of a store, turned into the contents of its files. Zarr makes the fixed ones; `folder` writes all."""

import math
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np

from ..results.observables import STORED_NORMS
from ..spaces.grids import GridSpace
from .parameters import Description

Files = dict[str, bytes]

_CHUNK_BYTES = 4e6
_FILL = {"b": False, "i": 0, "u": 0, "f": math.nan, "c": complex(math.nan, math.nan)}


def require_zarr() -> ModuleType:
    remedy = 'run pip install ".[store]" in a checkout of gpe-numba, or pip install "zarr>=3.1" google-crc32c xarray'
    try:
        import google_crc32c  # noqa: F401
        import zarr
    except ImportError as error:
        raise ModuleNotFoundError(f"a store needs the {error.name} package: {remedy}", name=error.name) from error
    if int(zarr.__version__.partition(".")[0]) < 3:
        raise ImportError(f"a store needs zarr 3.1 or later, not {zarr.__version__}: {remedy}", name="zarr")
    return zarr


def fixed_files(run: Description, block: int) -> tuple[Files, list[str]]:
    """Return the files that never change (metadata, coordinates and inputs), and the arrays that
    are written by block.
    """
    zarr = require_zarr()
    files = dict[str, Any]()
    space = run.space
    paths = run.parameters["noise"]["paths"]
    saved = len(run.times)

    def create(
        name: str, dimensions: Sequence[str], shape: Sequence[int], dtype: Any, chunks: Sequence[int], **options: Any
    ) -> Any:
        return zarr.create_array(
            zarr.storage.MemoryStore(files),
            name=name,
            shape=shape,
            dtype=dtype,
            chunks=chunks,
            dimension_names=dimensions,
            fill_value=_FILL[np.dtype(dtype).kind],
            serializer=zarr.codecs.BytesCodec(endian="little"),
            chunk_key_encoding={"name": "default", "separator": "."},
            config={"write_empty_chunks": True},
            zarr_format=3,
            **{"compressors": zarr.codecs.Crc32cCodec(), "filters": None} | options,
        )

    on_grid = isinstance(space, GridSpace)
    axes = [axis if on_grid else f"mode_{axis}" for axis in "xyz"[: space.dim]]
    coordinates = {
        "path": np.arange(paths),
        "time": run.times,
        "axis": np.arange(space.dim),
        "j": np.arange(STORED_NORMS),
    } | dict.fromkeys(axes, space.x if isinstance(space, GridSpace) else np.arange(space.size))
    dimensions = {name: [name] for name in coordinates} | {
        "step": ["time"],
        "initial": axes,
        "initial_coefficients": [f"given_mode_{axis}" for axis in "xyz"[: space.dim]],
        "operator": ["band", axes[0]],
    }
    for name, values in (coordinates | {"step": np.array(run.save_steps)} | run.inputs).items():
        create(name, dimensions[name], values.shape, values.dtype, values.shape)[...] = values

    by_block: dict[str, tuple[type, list[str]]] = {
        "states": (complex, ["time", *axes]),
        "frames": (float, ["time", "frame"]),
        "mass": (float, ["time"]),
        "energy": (float, ["time"]),
        "centre_of_mass": (float, ["time", "axis"]),
        "mean_x2": (float, ["time"]),
        "sigma_norm": (float, ["time", "j"]),
        "spills": (float, ["limit"]),
        "stopped_at": (int, []),
        "failed_at": (int, []),
        "finished": (bool, []),
    }
    if run.parameters["output"]["observables_only"]:
        del by_block["states"]
    if not run.keeps_frames:
        del by_block["frames"]
    lengths = {name: len(values) for name, values in coordinates.items()} | {"frame": 2, "limit": len(space.limits)}
    chunks_in_a_block = 0
    for name, (dtype, others) in by_block.items():
        shape = [lengths[dimension] for dimension in others]
        chunks = list(shape)
        pieces = 1
        if name == "states":  # cut along time too, so that one save can be read without the others
            chunks[0] = math.ceil(saved / min(saved, math.ceil(16 * block * math.prod(shape) / _CHUNK_BYTES)))
            pieces = math.ceil(saved / chunks[0])
        attributes = {"coordinates": "step"} if "time" in others else {}
        create(name, ["path", *others], [paths, *shape], dtype, [block, *chunks], attributes=attributes)
        chunks_in_a_block += pieces
    table = math.ceil(paths / block), chunks_in_a_block
    create("checksums", ["block", "chunk"], table, np.uint32, (1, chunks_in_a_block), compressors=None)
    return {name: buffer.to_bytes() for name, buffer in files.items() if name != "zarr.json"}, list(by_block)


def chunk_file(values: np.ndarray, shape: Sequence[int], dtype: np.dtype) -> bytes:
    """Return one chunk, filled up to its `shape`.

    These are zarr's own bytes, which it takes ten times as long to make.
    """
    import google_crc32c

    if values.shape != tuple(shape):
        whole = np.full(shape, _FILL[dtype.kind], dtype)
        whole[tuple(map(slice, values.shape))] = values
        values = whole
    numbers = values.astype(dtype, copy=False).tobytes()
    return numbers + google_crc32c.value(numbers).to_bytes(4, "little")
