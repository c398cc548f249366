"""Linear algebra for the Newton steps of the interior-point method."""
