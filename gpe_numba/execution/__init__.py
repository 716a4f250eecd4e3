"""`solve` and `load`. A run is cut into blocks of paths, which go to threads, an executor or a cluster."""
