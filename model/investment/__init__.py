"""The long run: plant and lines chosen together with dispatch and demand."""
