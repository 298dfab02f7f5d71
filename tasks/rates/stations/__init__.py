"""The failure rates of stations and their components.

- model.py: the one model that gives the published rates, the networks' and the plan's.
- fleet_means.py: the fleet's mean rates, which set the scale.
- wupper.py: the rule that turns a condition index into a rate. by_age.py applies it to the
  ageing lines, and by_condition.py to each station's forecast.
- history.py, records.py and learning.py: what an outage log changes of those rates.
- linked_stations.py: the rates of the stations that a network's assets refer to.
"""
