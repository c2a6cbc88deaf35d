"""A round: a new network, passing faults on top of each other, each grave one, and the audit."""

import random
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from tests.drill.fast.faults import GRAVE, PASSING
from tests.drill.fast.world import World

FAULTS_A_ROUND = 200
# In ticks. A station tries again within a minute, and reports its health every two.
# What was set aside for an id that is then given up waits an hour.
_LONGEST_FAULT, _PATIENCE, _DRAINING = 5, 40, 800


@dataclass
class Outcome:
    faults: Counter = field(default_factory=Counter)
    spooled_s: int = 0
    alerts_due: int = 0
    problems: list = field(default_factory=list)


def play_round(seed):
    outcome, memory = Outcome(), Path("/dev/shm")
    with (
        tempfile.TemporaryDirectory(dir=memory if memory.is_dir() else None) as folder,
        World(Path(folder), random.Random(seed)) as world,
    ):
        for _ in range(4):
            world.tick()
        passing = FAULTS_A_ROUND - len(GRAVE)
        # A station gives up the confirmed records of a former id, so no restore could get them.
        _play_passing(world, passing - 50, outcome, but="new id")
        outcome.problems += _drain(world)
        for name in world.chance.sample(list(GRAVE), len(GRAVE)):
            _play_grave(world, name, outcome)
        _play_passing(world, 50, outcome, but="restore")
        outcome.problems += _drain(world)
        outcome.spooled_s = len(world.books.audited)
    outcome.problems = [f"seed {seed}: {problem}" for problem in outcome.problems]
    return outcome


def _play_passing(world, count, outcome, but):
    """Each machine has one at a time, and the next may begin as the last ends."""
    chance, active = world.chance, {}
    places = [("station", host) for host in world.stations]
    places += [("aggregator", world.aggregator), ("broker", world.broker)]
    while count or active:
        for role, place in places:
            if place in active:
                active[place][1] -= 1
                if not active[place][1]:
                    next(active.pop(place)[0], None)
            if (
                count
                and place not in active
                and chance.random() < (0.1 if role == "broker" else 0.7)
            ):
                kind = chance.choice(
                    [kind for kind in PASSING if kind[0] == role and kind[1] != but]
                )
                next(fault := PASSING[kind](world, place))
                active[place] = [fault, chance.randint(1, _LONGEST_FAULT)]
                outcome.faults[": ".join(kind)] += 1
                count -= 1
        world.tick()


def _play_grave(world, name, outcome):
    index, cause = GRAVE[name]
    for _ in range(4):
        world.tick()
    earlier = len(world.broker.notices)
    fault = cause(world, world.aggregator if index is None else world.stations[index])
    wanted = next(fault)

    def last_word(since):
        own = [n for n in world.broker.notices[since:] if (n["station"], n["subject"]) == wanted]
        return own[-1]["state"] if own else None

    for tick in range(_PATIENCE):
        world.tick()
        # One that an earlier fault raised counts only if it stands to the end.
        if last_word(earlier if tick < _PATIENCE - 1 else 0) == "raised":
            break
    else:
        outcome.problems.append(f"{name} raised no alert {wanted}")
    next(fault, None)
    outcome.faults[name] += 1
    outcome.alerts_due += 1


def _drain(world):
    for _ in range(3):
        world.tick()
    # The stations go on measuring, but only what they had spooled by now is waited for.
    due = set(world.books.spooled)
    for _ in range(_DRAINING // 5):
        for _ in range(5):
            world.tick()
        if not (problems := world.books.audit(world.store_path, due)):
            break
    return problems + [job.problem for job in world.aggregator.jobs if job.problem]
