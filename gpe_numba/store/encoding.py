"""The arrays of a store, turned into the contents of its files, byte for byte as zarr 3.1 writes them.

zarr itself is not asked. It is slow to import, leaves a thread running in the user's process, and takes ten times as
long to make a chunk.
"""

import json
import math
import zlib
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from types import ModuleType
from typing import Any

import numpy as np
import numpy.typing as npt

from ..results.export import named_axes
from ..results.observables import STORED_NORMS
from .parameters import Description

FILL = {"b": False, "i": 0, "u": 0, "f": math.nan, "c": complex(math.nan, math.nan)}  # by the kind of the dtype

_ALONG_TIME = {"coordinates": "step"}  # the only attributes that we give an array
_CHUNK_BYTES = 4e6


def require_crc32c() -> ModuleType:
    try:
        import google_crc32c
    except ImportError as error:
        remedy = 'run pip install ".[store]" in a checkout of gpe-numba, or pip install google-crc32c'
        raise ModuleNotFoundError(f"a store needs the google-crc32c package: {remedy}", name=error.name) from error
    return google_crc32c


def fixed_files(run: Description, block: int) -> tuple[dict[str, bytes], list[str]]:
    """Return the files that never change (metadata, coordinates and inputs), and the arrays that come by block."""
    files = {}
    space = run.space
    paths = run.parameters["noise"]["paths"]
    saved = len(run.times)
    axes = named_axes(space)
    coordinates = {
        "path": np.arange(paths),
        "time": run.times,
        "axis": np.arange(space.dim),
        "j": np.arange(STORED_NORMS),
    } | axes
    dimensions = {name: [name] for name in coordinates} | {
        "step": ["time"],
        "initial": list(axes),
        "initial_coefficients": [f"given_mode_{axis}" for axis in "xyz"[: space.dim]],
        "operator": ["band", "mode_x"],
        "modulation": ["noise_step", "term", "axis"],
    }
    for name, values in (coordinates | {"step": np.array(run.save_steps)} | run.inputs).items():
        files[f"{name}/zarr.json"] = _serialised(_metadata(dimensions[name], values.shape, values.dtype, values.shape))
        files[f"{name}/c" + ".0" * values.ndim] = chunk_file(values, values.shape, values.dtype.newbyteorder("<"))

    lengths = {name: len(values) for name, values in coordinates.items()}
    lengths |= {"frame": (run.frame_shape or (0,))[-1], "limit": len(space.limits)}
    by_block = _results(run, list(axes))
    chunks_in_a_block = len(by_block)
    for name, (dtype, others) in by_block.items():
        shape = [lengths[dimension] for dimension in others]
        chunks = list(shape)
        if name == "states":  # cut along time too, so that one save can be read without the others
            chunks[0] = math.ceil(saved / min(saved, math.ceil(16 * block * math.prod(shape) / _CHUNK_BYTES)))
            chunks_in_a_block += math.ceil(saved / chunks[0]) - 1
        metadata = _metadata(["path", *others], [paths, *shape], dtype, [block, *chunks])
        files[f"{name}/zarr.json"] = _serialised(metadata | {"attributes": _ALONG_TIME if "time" in others else {}})
    table = _metadata(["block", "chunk"], [math.ceil(paths / block), chunks_in_a_block], "u4", [1, chunks_in_a_block])
    table["codecs"].pop()  # the checksums have none of their own
    files["checksums/zarr.json"] = _serialised(table)
    return files, list(by_block)


def _results(run: Description, axes: list[str]) -> dict[str, tuple[type, list[str]]]:
    """Return the type of each array of results, and its dimensions after the path."""
    has_trap = "trap" in run.parameters["problem"]
    results: dict[str, tuple[type, list[str]]] = {
        "states": (complex, ["time", *axes]),
        "frames": (float, ["time", "axis", "frame"] if has_trap else ["time", "frame"]),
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
    kept = {
        "states": not run.parameters["output"]["observables_only"],
        "frames": run.frame_shape is not None,
        "widths": has_trap,
        "truncated_at": run.parameters["scheme"].get("truncation"),
    }
    return {name: result for name, result in results.items() if kept.get(name, True)}


def chunk_file(values: np.ndarray, shape: Sequence[int], dtype: np.dtype) -> bytes:
    """Return one chunk, filled up to its `shape`."""
    if values.shape != tuple(shape):
        whole = np.full(shape, FILL[dtype.kind], dtype)
        whole[tuple(map(slice, values.shape))] = values
        values = whole
    numbers = values.astype(dtype, copy=False).tobytes()
    return numbers + require_crc32c().value(numbers).to_bytes(4, "little")


def _metadata(names: list[str], shape: Sequence[int], dtype: npt.DTypeLike, chunks: Sequence[int]) -> dict[str, Any]:
    dtype = np.dtype(dtype)
    numbers = {"name": "bytes", "configuration": {"endian": "little"}} if dtype.itemsize > 1 else {"name": "bytes"}
    return {
        "shape": list(shape),
        "data_type": dtype.name,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(chunks)}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "fill_value": {"f": "NaN", "c": ["NaN", "NaN"]}.get(dtype.kind, FILL[dtype.kind]),
        "codecs": [numbers, {"name": "crc32c"}],
        "attributes": {},
        "dimension_names": names,
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }


def metadata_is_intact(file: bytes, checksum: int) -> bool:
    """Tell whether this is the metadata with that checksum, apart from its attributes, which a user may change."""
    if zlib.crc32(file) == checksum:
        return True
    with suppress(ValueError, TypeError, RecursionError):
        found = json.loads(file)
        in_our_order = dict.fromkeys(_metadata([], [], bool, [])) | found
        for restored, attributes in product((found, in_our_order), ({}, _ALONG_TIME)):
            if zlib.crc32(_serialised(restored | {"attributes": attributes})) == checksum:
                return True
    return False


def _serialised(metadata: dict[str, Any]) -> bytes:
    return json.dumps(metadata, indent=2).encode()
