"""The claims of arXiv:1701.05834, as tests. ``test_N_*.py`` covers part of its section N."""
