"""What users write in TOML files, as models that check it and document it."""
