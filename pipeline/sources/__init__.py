"""Public sources: finding, downloading and keeping every edition."""
