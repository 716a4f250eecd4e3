"""The claims of arXiv:1701.05834 by topic. In each topic, a `test_*.py` file states results and measures them."""
