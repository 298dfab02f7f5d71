"""One model of repeated failures, learnt from a utility's own records.

    rate = assumed rate × level × f(age) × g(condition) × effects of covariates × frailty

It serves station components, a network's assets and groups of assets alike. Each of these is a
*subject*. A *unit* is one asset in one life, as a renewal starts a new one, and a *spell* is a
unit's time in one year or a few.
"""
