"""Speed and memory: of one commit against another, against peers, and over time. See docs/benchmarks.md."""
