"""Breaker failures by age, and under longer maintenance cycles (Federlein and others).

*Exposure* is the time under observation, in breaker-years. A *damage* is a kind of defect that
maintenance finds and repairs, and that turns into a failure if it is left.
"""
