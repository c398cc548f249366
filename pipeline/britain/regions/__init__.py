"""Scotland apart from England and Wales: each has its own demand and its own wind."""
