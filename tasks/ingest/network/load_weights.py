"""The rows of `Network.load_weights`: what the indices weigh an interrupted load by."""

# ASIDI weighs by RATING: the installed kVA if every load has one, and else the mean kW.
CUSTOMERS, RATING, MEAN_KW = range(3)
WEIGHT_COUNT = 3
