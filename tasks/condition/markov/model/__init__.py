"""The models of how grades change, and the probabilities that follow from their parameters."""
