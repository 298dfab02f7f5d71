"""Which time a set of records covers: an outage log, a list of failures or the work done.

Records speak only of that time. Outside it nothing is known, which is not to say nothing happened.
"""
