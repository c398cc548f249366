"""Great Britain in a future year: one of NESO's pathways, over a real year's weather."""
