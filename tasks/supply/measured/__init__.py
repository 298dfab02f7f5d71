"""What an outage log shows of a network: its assets' rates, outage times and indices."""
