"""Prefect: a subflow for each stage, artifacts, deployments, and the workspace's server."""
