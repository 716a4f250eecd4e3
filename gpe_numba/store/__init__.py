"""Runs on disk, as Zarr: docs/store-format.md. Only writing needs the zarr package, and only then is it imported."""
