"""A station's life-cycle cost under each maintenance strategy (Dalamaras, 5.2)."""
