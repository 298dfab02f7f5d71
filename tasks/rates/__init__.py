"""Every way to a failure rate, assumed or learnt, with a folder for each kind of asset."""
