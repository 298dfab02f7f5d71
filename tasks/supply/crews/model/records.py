"""The records that the crew kernels work on.

An *incident* is one way in which the network can fail, and its *recipe* lists the *steps* that
put it right. A *fault* is an incident that has struck. It opens a *job*, with a *task* for each
step, and a person goes on a *trip* to each task.
"""

from typing import Any, NamedTuple

import numpy as np

from schemas.grid.crews import TASKS
from tasks.ingest.network.layout import STAGE_COUNT
from tasks.support.arrays import Flags, Floats, Numbers

# An array of one of the record types below. In a kernel, a record's fields are its attributes.
Records = Any

FIND, ISOLATE, SECURE, RECLOSE, SWITCH, GENERATOR, ANALYSE, REPAIR = KINDS = range(len(TASKS))
WAITING, TAKEN, DONE = range(3)


def _record(**fields: Any) -> np.dtype[np.void]:
    """A record type with these fields. A pair is a type and a length."""
    return np.dtype(
        [
            (name, *kind) if isinstance(kind, tuple) else (name, kind)
            for name, kind in fields.items()
        ],
        align=True,
    )


# One task of one incident. `kw` is the power that dispatch weighs it by. `waits_for` has a bit for
# each kind of the same fault's tasks that must be done first. A tie feeds an `island`, and a
# repair is of an `asset`, whose type has `type_number`. It takes so many `people` at once.
STEP = _record(
    kind=int,
    node=int,
    place=int,
    work_h=float,
    kw=float,
    qualification=int,
    waits_for=int,
    is_for_one=bool,
    needs_isolator=bool,
    island=int,
    asset=int,
    type_number=int,
    people=int,
)
# What an incident needs. An earth fault spreads at `spread_per_h` into the incident `twin`.
# `customers` are those out at each stage.
RECIPE = _record(
    first_step=int,
    end_step=int,
    mode=int,
    area=int,
    trips=bool,
    twin=int,
    spread_per_h=float,
    outage_h=float,
    customers=(float, STAGE_COUNT),
)
# A fault as drawn. It spreads after `endurance` over `spread_per_h` hours, to `second`.
FAULT = _record(
    at_h=float,
    incident=int,
    stretch=float,
    load_level=int,
    endurance=float,
    second=int,
    key=np.uint64,
)
# A fault being worked on. By kind of task: how many are left, when the last was done, and who
# alone may do them.
JOB = _record(
    fault=int,
    incident=int,
    at_h=float,
    shift=int,
    first_task=int,
    end_task=int,
    open_count=int,
    spreads_h=float,
    has_spread=bool,
    is_second=bool,
    reached_h=float,
    left=(int, len(TASKS)),
    done_h=(float, len(TASKS)),
    owner=(int, len(TASKS)),
)
# One step of a job's recipe, and how far it has come.
TASK = _record(job=int, step=int, state=int, work_h=float, done_h=float)
# `trip` is the row of their present task in the log, or -1 if they are free.
PERSON = _record(trip=int, place=int, free_h=float)
# One person's way to one task, and their work there.
TRIP = _record(task=int, person=int, called_h=float, arrived_h=float, done_h=float)


class Playbook(NamedTuple):
    """What each incident needs, and how its parts end."""

    recipes: Records
    steps: Records
    # For each part of each incident: what ends it, and its asset.
    part_ends_by: Numbers
    part_asset: Numbers
    # Each island's run of `fed_section`: the loaded sections that its ties feed.
    first_fed: Numbers
    fed_section: Numbers
    remote_h: float
    # Whether someone must check a remote isolation on site before it counts.
    checks_first: bool


class Dispatch(NamedTuple):
    """The rules by which the control room gives out tasks."""

    is_first_come: bool
    repairs_last: bool
    interrupts_repairs: bool


class Board(NamedTuple):
    """The control room's working memory. After a year it still holds all that happened in it."""

    # How many faults, jobs, tasks and trips there are.
    counts: Numbers
    faults: Records
    # The faults' rows in order of time.
    order: Numbers
    jobs: Records
    tasks: Records
    trips: Records
    people: Records
    # By job and person: whether they have worked on it, and whether they isolated it.
    involved: Flags
    # For one round of dispatch: the runs of tasks on offer, the candidates, and where each is.
    offers: Numbers
    candidates: Numbers
    # By offer and candidate: the value of the pair, and the task that gives it.
    worth: Floats
    best_task: Numbers
    matching: Numbers
    potentials: Floats


# The places in a Board's `counts`.
FAULTS, JOBS, TASK_COUNT, TRIPS = range(4)
# The last axis of its `involved`, `offers` and `candidates`.
HAS_WORKED, HAS_ISOLATED = range(2)
FIRST_TASK, END_TASK = range(2)
WHO, WHERE = range(2)
# The rows of its `matching`: each person's offer, and the Hungarian method's working memory.
OFFER_OF, ROW_OF, COLUMN_BEFORE, IS_USED = range(4)


def new_board(most_faults: int, most_steps: int, people: int, largest_crew: int) -> Board:
    """An empty board that can hold so many faults, of so many steps each.

    No task takes more than `largest_crew` of the people.
    """
    # An earth fault that spreads makes three jobs, and each new job can interrupt some repairs.
    jobs = 3 * most_faults
    tasks = jobs * most_steps
    side = max(tasks, people) + 1
    return Board(
        counts=np.zeros(4, np.intp),
        faults=np.zeros(most_faults, FAULT),
        order=np.zeros(most_faults, np.intp),
        jobs=np.zeros(jobs, JOB),
        tasks=np.zeros(tasks, TASK),
        trips=np.zeros(2 * tasks * largest_crew, TRIP),
        people=np.zeros(people, PERSON),
        involved=np.zeros((jobs, people, 2), np.bool_),
        offers=np.zeros((tasks, 2), np.intp),
        candidates=np.zeros((people, 2), np.intp),
        worth=np.zeros((tasks, people)),
        best_task=np.zeros((tasks, people), np.intp),
        matching=np.zeros((4, side), np.intp),
        potentials=np.zeros((3, side)),
    )
