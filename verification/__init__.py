"""The claims of arXiv:1701.05834, as tests: `claims` states and judges, `studies` measures, `harness` runs them."""
