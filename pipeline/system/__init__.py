"""The power system: fleet, costs and network, assembled into markets."""
