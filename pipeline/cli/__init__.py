"""The `cheviot` command."""
