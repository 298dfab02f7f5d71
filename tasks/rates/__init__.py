"""Every way from a model to an asset's failure rate."""
