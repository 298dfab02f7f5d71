"""How grades change: counted matrices, continuous-time Markov chains, and their forecasts.

A *pair* is two consecutive inspections of one component of a station. A *transition* is a change
from one grade to another, and its rate is per year. Failure rates are in tasks/rates/.

    histories.py    each component's visits, as the models take them
    model/          what a model is, and the probabilities that follow from its parameters
    fit/            estimates the parameters, and chooses a model by backtest
    forecaster.py   the chosen model, and all that other domains see of this one
    lives.py        the service life that follows from it
    counted.py      Dalamaras's counted matrices and cohort, which stand apart from the rest
"""
