"""The public datasets: where each is listed, and what its columns mean."""
