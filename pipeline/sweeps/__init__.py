"""Sweeps: the same study at many settings, in parallel, and resumable."""
