"""Maximum likelihood with normal priors, as the Markov chains and the failure model share it."""
