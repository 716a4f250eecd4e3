"""Spatial bases. Each defines its normalisation and ordering once."""
