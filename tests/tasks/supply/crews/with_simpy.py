"""The crews of docs/crews.md as a plain SimPy model, for the same tasks and the same faults."""

import math
from dataclasses import dataclass, field

import numpy as np
import simpy
from scipy.optimize import linear_sum_assignment

from schemas.grid.crews import TASKS
from tasks.supply.crews.model.records import FAULTS


@dataclass(eq=False)
class Person:
    number: int
    place: int = 0
    free_since: float = -math.inf
    process: simpy.Process = None
    task: "Task" = None
    trip: dict = None


@dataclass(eq=False)
class Job:
    fault: dict
    incident: int
    tasks: list = field(default_factory=list)
    helpers: set = field(default_factory=set)
    isolators: set = field(default_factory=set)
    owners: dict = field(default_factory=dict)
    has_spread: bool = False


@dataclass(eq=False)
class Task:
    job: Job
    number: int
    step: dict
    kind: str
    work_h: float
    state: str = "waiting"


def as_dicts(records):
    return [dict(zip(records.dtype.names, row, strict=True)) for row in records.tolist()]


def faults_of(simulation):
    """Those of the year that it ran last."""
    return sorted(
        as_dicts(simulation.board.faults[: simulation.board.counts[FAULTS]]),
        key=lambda x: x["at_h"],
    )


class Crews:
    """Everyone must have a fixed base."""

    def __init__(self, simulation):
        self.settings, self.roster, self.travel = (
            simulation.crews,
            simulation.roster,
            simulation.travel,
        )
        self.recipes, self.steps = (
            as_dicts(simulation.playbook.recipes),
            as_dicts(simulation.playbook.steps),
        )
        self.changes = self.roster.shift_changes.tolist()

    def work_off(self, faults):
        """Every trip, as a dict."""
        self.env, self.jobs, self.trips = simpy.Environment(), [], []
        self.people = [Person(number) for number in range(len(self.roster.team))]
        self.news, self.to_come = self.env.event(), len(faults)
        self.env.process(self.control_room())
        self.env.process(self.calendar())
        for fault in faults:
            self.env.process(self.strike(fault))
        self.env.run()
        return self.trips

    def tell(self):
        if not self.news.triggered:
            self.news.succeed()

    def calendar(self):
        for year in range(3):
            for change in self.changes:
                yield self.env.timeout(8760 * year + change - self.env.now)
                if self.jobs:
                    self.tell()
                elif not self.to_come:
                    return

    def strike(self, fault):
        yield self.env.timeout(fault["at_h"])
        self.to_come -= 1
        job, recipe = self.open(fault, fault["incident"]), self.recipes[fault["incident"]]
        if recipe["spread_per_h"]:
            yield self.env.timeout(fault["endurance"] / recipe["spread_per_h"])
            if job.tasks[0].state != "done":
                job.has_spread = True
                self.jobs.remove(job)
                for person in self.people:
                    if person.task is job.tasks[0] and person.trip["arrived_h"] <= self.env.now:
                        self.stop(person)
                        person.free_since = self.env.now
                self.open(fault, recipe["twin"])
                self.open(fault, fault["second"])

    def open(self, fault, incident):
        job, recipe = Job(fault, incident), self.recipes[incident]
        for number in range(recipe["first_step"], recipe["end_step"]):
            step = self.steps[number]
            kind = TASKS[step["kind"]]
            job.tasks.append(
                Task(
                    job,
                    number,
                    step,
                    kind,
                    step["work_h"] * (fault["stretch"] if kind == "repair" else 1),
                )
            )
        self.jobs += [job] * bool(job.tasks)
        self.tell()
        return job

    def work(self, person, task, trip):
        try:
            yield self.env.timeout(trip["arrived_h"] - self.env.now)
            self.tell()
            if not task.job.has_spread:
                yield self.env.timeout(task.work_h)
        except simpy.Interrupt:
            return
        trip["done_h"], task.state = self.env.now, "done"
        person.task, person.free_since = None, self.env.now
        if not task.job.has_spread and all(each.state == "done" for each in task.job.tasks):
            self.jobs.remove(task.job)
        self.tell()

    def stop(self, person):
        task, trip = person.task, person.trip
        person.process.interrupt()
        task.state, task.work_h = "waiting", trip["done_h"] - self.env.now
        trip["done_h"], person.task = self.env.now, None

    def control_room(self):
        rules = self.settings.rules
        while True:
            yield self.news
            self.news = self.env.event()
            self.shift = 1 - np.searchsorted(self.changes, (self.env.now + 1e-9) % 8760) % 2
            is_best, urgent = self.settings.dispatch == "best", TASKS[:-2]
            in_tiers = is_best and rules.repairs_last
            self.assign(urgent if in_tiers else TASKS, self.free())
            if is_best and rules.interrupt_repairs:
                self.assign(
                    urgent,
                    [
                        x
                        for x in self.people
                        if x.task
                        and x.task.kind == "repair"
                        and x.trip["arrived_h"] <= self.env.now + 1e-9
                    ],
                )
            if in_tiers:
                self.assign(TASKS[-2:], self.free())

    def free(self):
        return [person for person in self.people if not person.task]

    def offers(self, kinds):
        offers = {}
        for job in self.jobs:
            unfinished = {task.step["kind"] for task in job.tasks if task.state != "done"}
            for task in job.tasks:
                if (
                    task.state == "waiting"
                    and task.kind in kinds
                    and not any(task.step["waits_for"] >> x & 1 for x in unfinished)
                ):
                    offers.setdefault(
                        (job, task.kind) if task.step["is_for_one"] else task, []
                    ).append(task)
        return list(offers.values())

    def assign(self, kinds, people):
        if not (people and (offers := self.offers(kinds))):
            return
        best = [
            [
                max(((self.worth(person, task), task) for task in offer), key=lambda x: x[0])
                for person in people
            ]
            for offer in offers
        ]
        worth = np.array([[value for value, _ in row] for row in best])
        if self.settings.dispatch == "best":
            pairs = list(zip(*linear_sum_assignment(worth, maximize=True), strict=True))
        else:
            pairs, left = [], worth.copy()
            for row in range(len(offers)):
                if left[row].any():
                    pairs.append((row, left[row].argmax()))
                    left[:, pairs[-1][1]] = 0
        for row, column in pairs:
            if worth[row, column] > 0:
                self.send(people[column], best[row][column][1])

    def way_h(self, person, place):
        start, hours = person.place, 0
        if not person.task and self.env.now > person.free_since + 1:
            start = self.roster.start_places[self.roster.start_run[person.number, self.shift, 0]]
            hours = self.roster.call_out_h[self.shift]
        if len(self.travel.table_h):
            return hours + float(self.travel.table_h[start, place])
        return hours + math.dist(self.travel.point_h[start], self.travel.point_h[place])

    def worth(self, person, task):
        job, step, roster, who = task.job, task.step, self.roster, person.number
        is_called = (
            roster.is_on_duty[who, self.shift]
            and roster.serves[who, self.shift, self.recipes[job.incident]["area"]]
        )
        may = (
            (is_called or person in job.helpers)
            and roster.is_qualified[who, step["qualification"]]
            and (person in job.isolators or not step["needs_isolator"])
            and (job.owners.get(task.kind, person) is person or not step["is_for_one"])
        )
        power = step["kw"] if self.settings.dispatch == "best" else 1
        worth = power / (self.way_h(person, step["place"]) + step["work_h"] + 1e-6)
        if person.task and worth <= person.task.step["kw"] / (
            person.trip["done_h"] - self.env.now + 1e-6
        ):
            return 0
        return worth * may

    def send(self, person, task):
        arrived_h = self.env.now + self.way_h(person, task.step["place"])
        if person.task:
            self.stop(person)
        trip = {
            "step": task.number,
            "person": person.number,
            "called_h": self.env.now,
            "arrived_h": arrived_h,
            "done_h": arrived_h + task.work_h,
        }
        self.trips.append(trip)
        person.task, person.trip, person.place, task.state = task, trip, task.step["place"], "taken"
        task.job.helpers.add(person)
        task.job.owners[task.kind] = person
        if task.kind in ("isolate", "secure"):
            task.job.isolators.add(person)
        person.process = self.env.process(self.work(person, task, trip))
