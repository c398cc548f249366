"""Speed and memory. Run with `python -m benchmarks`."""
