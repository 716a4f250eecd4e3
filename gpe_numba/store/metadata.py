"""The metadata of one array of a store, byte for byte as zarr 3.1 writes it.

zarr itself is not asked, as it is slow to import and leaves a thread running in the user's process.
"""

import json
import math
import zlib
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import numpy.typing as npt

FILL = {"b": False, "i": 0, "u": 0, "f": math.nan, "c": complex(math.nan, math.nan)}  # by the kind of the dtype
ALONG_TIME = {"coordinates": "step"}  # the only attributes that we give an array


def array_file(
    dimensions: Sequence[str],
    shape: Sequence[int],
    dtype: npt.DTypeLike,
    chunks: Sequence[int],
    attributes: dict[str, str] | None = None,
    checksummed: bool = True,
) -> bytes:
    dtype = np.dtype(dtype)
    numbers = {"name": "bytes", "configuration": {"endian": "little"}} if dtype.itemsize > 1 else {"name": "bytes"}
    return _serialised(
        {
            "shape": list(shape),
            "data_type": dtype.name,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(chunks)}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
            "fill_value": {"f": "NaN", "c": ["NaN", "NaN"]}.get(dtype.kind, FILL[dtype.kind]),
            "codecs": [numbers, {"name": "crc32c"}] if checksummed else [numbers],
            "attributes": attributes or {},
            "dimension_names": list(dimensions),
            "zarr_format": 3,
            "node_type": "array",
            "storage_transformers": [],
        }
    )


def is_intact(file: bytes, checksum: int) -> bool:
    """Tell whether this is the metadata with that checksum, apart from its attributes, which a user may change."""
    if zlib.crc32(file) == checksum:
        return True
    with suppress(ValueError, TypeError, RecursionError):
        found = json.loads(file)
        in_our_order = dict.fromkeys(json.loads(array_file([], [], bool, []))) | found
        for restored, attributes in product((found, in_our_order), ({}, ALONG_TIME)):
            if zlib.crc32(_serialised(restored | {"attributes": attributes})) == checksum:
                return True
    return False


def _serialised(metadata: dict[str, Any]) -> bytes:
    return json.dumps(metadata, indent=2).encode()
