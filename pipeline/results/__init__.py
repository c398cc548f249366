"""Judging the cleared markets: accounts, gains, accuracy and comparisons."""
