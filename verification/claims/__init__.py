"""Statements and rules. ``test_N_*.py`` covers a part of section N of the paper."""
