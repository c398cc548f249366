"""What is particular to Great Britain: its publishers, outturn, grid and back-test."""
