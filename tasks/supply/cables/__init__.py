"""The risk of cable systems, and how to renew them (Bühler, Hallas and Balzer).

A *cable system* is one branch: a row of *segments* with *joints* between them and a *termination*
at each end. Joints and terminations are its *fittings*. A fault either *trips* the protection, or
is *delayed*: it stands until the cable is switched off by hand.
"""
