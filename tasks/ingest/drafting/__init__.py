"""Drafts a mapping.toml from an export."""
