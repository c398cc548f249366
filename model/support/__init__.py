"""Support contracts: what they pay, the offers that follow from them, and consumers' bills."""
