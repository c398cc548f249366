"""The economics and physics: plain data in, plain data out."""
