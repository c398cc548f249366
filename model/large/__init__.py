"""Large networks: a solver whose cost follows the limits that bind, and N-1 security."""
