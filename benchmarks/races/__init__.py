"""Races within the working tree, timed by pytest-benchmark. Each also checks its answer."""
