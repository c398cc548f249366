"""From source files and study tables to markets that are ready to clear."""
