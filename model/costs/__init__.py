"""What plant costs to run and to build."""
