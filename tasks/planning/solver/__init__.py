"""Finds the best choices within the caps. It knows no kind of asset, only the `Family` protocol."""
