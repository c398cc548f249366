"""Reading files as people and publishers save them."""
