"""Runs on disk, as Zarr: docs/store-format.md. Only writing needs the `store` extra."""
