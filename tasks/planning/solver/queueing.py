"""Takes work from a queue, for as long as it fits the caps."""

import numpy as np

from tasks.planning.solver.choices import with_part
from tasks.planning.solver.portfolio import ALL
from tasks.support.arrays import Flags, Floats, Numbers


def take_what_fits(needs: Floats, owners: Numbers, headroom: Floats) -> Flags:
    """Go through the columns of `needs` in order, and take each that fits `headroom`, by scope.

    What fits its owner's caps is then queued for those that all share.
    """
    fits = np.zeros(len(owners), np.bool_)
    # What one piece of work frees cannot be counted on while it may yet be turned down.
    own_needs = needs.clip(0) if np.isfinite(headroom[ALL]).any() else needs
    for owner in np.unique(owners):
        own = np.flatnonzero(owners == owner)
        fits[own] = take_in_turn(own_needs[:, own], headroom[1 + owner])
    fits[fits] = take_in_turn(needs[:, fits], headroom[ALL])
    return fits


def take_in_turn(needs: Floats, headroom: Floats) -> Flags:
    """Go through the columns of `needs` in order, and take each that still fits `headroom`."""
    needs, headroom = needs[np.isfinite(headroom)], headroom[np.isfinite(headroom)].clip(0) + 1e-7
    is_taken, waiting = np.zeros(needs.shape[1], np.bool_), np.arange(needs.shape[1])
    while True:
        fits_alone = (needs[:, waiting] <= headroom[:, None]).all(axis=0)
        waiting = waiting[fits_alone]
        if not len(waiting):
            return is_taken
        fits_so_far = (np.cumsum(needs[:, waiting], axis=1) <= headroom[:, None]).all(axis=0)
        first_misfit = np.append(fits_so_far, False).argmin()
        taken, waiting = waiting[:first_misfit], waiting[first_misfit:]
        is_taken[taken] = True
        headroom = headroom - needs[:, taken].sum(axis=1)


def with_fitting_parts(
    choices: Numbers, year: int, euros: Floats, worth: Floats, room_eur: Floats
) -> Numbers:
    """Add to each choice, for one year, those of its parts that fit into its room together.

    `euros` and `worth` go by choice and part. Parts are taken by their worth, if they have any.
    """
    choices, room_eur, rows = choices.copy(), room_eur + 1e-7, np.arange(len(choices))
    for part in np.argsort(-worth, axis=1, kind="stable").T:
        fits = np.flatnonzero((worth[rows, part] > 0) & (euros[rows, part] <= room_eur))
        choices[fits] = with_part(choices[fits], part[fits], year)
        room_eur[fits] -= euros[fits, part[fits]]
    return choices
