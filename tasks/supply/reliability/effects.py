"""The columns of the arrays in which the methods sum up interruptions.

Effects are sums over loads, from which SAIFI, SAIDI, ASIDI and the energy not supplied follow:

    INTERRUPTIONS   customers × interruptions
    CUSTOMER_HOURS  customers × hours without supply
    RATED_HOURS     rating × hours, with the rating of `tasks.ingest.network.load_weights`
    KWH             mean kW × loaded hours

A tally is what one load or one section suffers. Its loaded hours are its hours without supply, each
times the load at that time over the mean load.
"""

# The last three are in the order of the load weights: a weight's column is CUSTOMER_HOURS + weight.
INTERRUPTIONS, CUSTOMER_HOURS, RATED_HOURS, KWH = range(4)
EFFECT_COUNT = 4

# A tally has three sums, and then the sums of squares that give the first two their standard
# errors.
COUNT, HOURS, LOADED_HOURS, COUNT_SQUARES, HOURS_SQUARES = range(5)
TALLY_SUMS, TALLY_WIDTH = 3, 5
TALLY_COLUMNS = ("count", "hours", "loaded_hours", "count_squares", "hours_squares")
