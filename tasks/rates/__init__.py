"""Every way from a model to an asset's failure rate.

- fleet_means.py: the fleet's mean rates, which set the scale.
- wupper.py: the rule that turns a condition index into a rate. by_age.py applies it to the
  ageing lines, and by_condition.py to each station's forecast.
- linked_stations.py: the rates of the stations that a network's assets refer to.
- assets.py and yearly.py: the rates of a network's assets, year by year.
"""
