"""Dagster wiring: assets, checks, partitions, jobs, schedules and sensors."""
