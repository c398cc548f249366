"""Great Britain on its transmission network: the regions of a study, spread over real nodes."""
