"""The prior on the level of a failure rate, which learning and the plan's ranges share."""

# How little is known of an assumed rate before any record: the standard deviation of its log.
LEVEL_SPREAD = 0.4
