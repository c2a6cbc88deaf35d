"""Each fault is a generator: it causes the fault, yields while that lasts, and mends it.

Those in `PASSING` overlap, and the services must get over them alone. Those in `GRAVE` come one at
a time, and yield the alert that a person must get, as a station's id and a subject.
"""

import shutil
import sqlite3
from contextlib import closing
from functools import partial

from tests.drill.fast.books import held
from tests.drill.fast.hosts import StationHost

HOUR_S, YEAR_S = 3600, 365 * 86400


def trouble(name, world, host):
    host.troubles.add(name)
    yield
    host.troubles.discard(name)


def restart(world, host):
    host.stop(cleanly=True)
    yield
    host.start()


def kill(world, host):
    host.stop()
    yield
    host.start()


def power_cut(world, host):
    host.stop()
    yield
    host.reboot()
    host.start()


def boot_without_time(world, host):
    host.stop()
    host.reboot()
    host.has_time, host.error_s = False, -world.chance.choice([60, HOUR_S, 10 * YEAR_S])
    host.start()
    yield
    host.has_time, host.error_s = True, 0


def small_step(world, host):
    host.error_s = world.chance.uniform(-20, 20)
    yield
    host.error_s = 0


def death_before_receipt(world, host):
    yield from trouble("dies before its receipt", world, host)
    if not host.is_running:
        host.start()


def boot_behind(world, host):
    """As without a battery. The time service then steps the clock, or it is right after a boot."""
    host.stop()
    host.reboot()
    host.error_s = -world.chance.choice([HOUR_S, YEAR_S, 10 * YEAR_S, world.true_s - 60])
    host.start()
    yield
    if reboots := world.chance.random() < 0.5:
        host.stop()
        host.reboot()
    host.error_s = 0
    if reboots:
        host.start()


def broker_outage(world, broker):
    broker.is_up = False
    broker.lose_everything()
    yield
    broker.is_up = True


def new_id(world, host):
    """With a backlog, which belongs to the old id."""
    yield from trouble("cut off", world, host)
    host.stop(cleanly=True)
    host.id = host.id.removesuffix("-2") if host.id.endswith("-2") else f"{host.id}-2"
    host.start()


def restore(world, host):
    """From a backup that was taken when the fault began."""
    copy = world.folder / "backup.sqlite"
    with closing(sqlite3.connect(world.store_path)) as db, closing(sqlite3.connect(copy)) as to:
        db.backup(to)
    yield
    host.stop()
    for path in host.folder.glob(f"{world.store_path.name}*"):
        path.unlink()
    copy.rename(world.store_path)
    host.start()


_LINK = ("cut off", "loses messages", "repeats messages", "delays messages", "disk full")
PASSING = {
    **{("station", name): partial(trouble, name) for name in (*_LINK, "loses samples")},
    **{("aggregator", name): partial(trouble, name) for name in _LINK},
    ("station", "restart"): restart,
    ("station", "kill"): kill,
    ("station", "power cut"): power_cut,
    ("station", "boot without the time"): boot_without_time,
    ("station", "small clock step"): small_step,
    ("station", "new id"): new_id,
    ("aggregator", "kill"): kill,
    ("aggregator", "death before a receipt"): death_before_receipt,
    ("aggregator", "small clock step"): small_step,
    ("aggregator", "boot with the clock behind"): boot_behind,
    ("aggregator", "restore"): restore,
    ("broker", "outage"): broker_outage,
}


def lasting(fault, subject, world, host):
    for _ in fault(world, host):
        yield getattr(host, "id", None), subject


def far_step(signs, world, host):
    size_s = world.chance.choice([HOUR_S, 400 * 86400, 10 * YEAR_S])
    host.error_s = world.chance.choice(signs) * size_s
    yield
    host.error_s = 0


def clone(world, host):
    host.stop(cleanly=True)
    shutil.copytree(host.folder, world.folder / "twin", ignore=shutil.ignore_patterns("*.sock"))
    twin = StationHost(world, world.folder / "twin", host.id)
    first = len(world.books.measured)
    world.stations.append(twin)
    host.start()
    twin.start()
    yield host.id, "identity"
    twin.troubles.add("no microphone")
    for _ in range(4):
        world.tick()
    twin.stop(cleanly=True)
    world.stations.remove(twin)
    measured = list(enumerate(world.books.measured))[first:]
    world.books.contested |= {serial for serial, (name, _) in measured if name == host.id}


def reimage(world, host):
    """What was on the card and nowhere else goes with it."""
    host.stop()
    shutil.rmtree(host.folder)
    host.folder.mkdir()
    kept = {row[1] for table in ("blocks", "unplaced") for row in held(world.store_path, table)}
    books = world.books
    books.spooled = {n for n in books.spooled if n in kept or books.measured[n][0] != host.id}
    host.reboot()
    host.start()
    yield host.id, "identity"


#: With the index of the station that it strikes, or None for the aggregator.
GRAVE = {
    "dead station": (0, partial(lasting, power_cut, "silent")),
    "absent microphone": (1, partial(lasting, partial(trouble, "no microphone"), "microphone")),
    "clock never set": (0, partial(lasting, boot_without_time, "clock")),
    "station clock far ahead": (1, partial(lasting, partial(far_step, [1]), "clock differs")),
    "absurd levels": (0, partial(lasting, partial(trouble, "absurd levels"), "impossible levels")),
    "full card": (1, partial(lasting, partial(trouble, "disk full"), "disk")),
    "aggregator clock far off": (None, partial(lasting, partial(far_step, [1, -1]), "clock")),
    "full store": (None, partial(lasting, partial(trouble, "disk full"), "store")),
    "cloned card": (0, clone),
    "reimaged card": (1, reimage),
}
