"""The parts of the back-test: how a series is scored, and each thing that is tested."""
