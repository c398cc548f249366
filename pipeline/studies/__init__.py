"""Studies: a folder of settings and small tables, read and checked."""
