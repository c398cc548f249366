"""The long run: plant and lines chosen with dispatch and demand; and what a new MW earns."""
