"""The transformers' peak loads, their growth, and the years of overload."""
