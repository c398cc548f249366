"""Reading a MATPOWER file as a study."""
