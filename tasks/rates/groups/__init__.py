"""The failure rates of a group of assets, learnt from its list of failures."""
