"""The output folder: declared tables, Parquet steps and the DuckDB file."""
