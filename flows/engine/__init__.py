"""Runs the steps: their order, partitions, batches and reuse. It knows no domain and no Prefect."""
