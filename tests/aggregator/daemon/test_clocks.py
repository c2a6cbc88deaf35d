import json
from types import SimpleNamespace

import pytest

from aggregator.daemon.jobs.schedule import Periodic
from aggregator.daemon.jobs.scheduler import Jobs
from aggregator.daemon.jobs.timekeeping import Timekeeper
from aggregator.intake.ingest import Ingest
from aggregator.model.clock import Clocks, Witnesses
from aggregator.model.config import AggregatorConfig
from aggregator.outputs.alerts import ledger
from aggregator.store import progress, quarantine
from aggregator.store.database import Store
from noisecore import wire
from noisecore.health import Health
from noisecore.mqtt import Message
from noisecore.times import DAY_MS, HOUR_MS, to_text
from tests.support import cli
from tests.support.data import log_records, ms, stored

YEAR_MS = 365 * DAY_MS


class Site:
    """An aggregator whose clock is `error_ms` off the true time."""

    def __init__(self, store):
        self.store, self.true_ms, self.periods = store, ms("2026-06-10T09:00"), []
        self.config = AggregatorConfig(aggregator={"keep_days": 31, "reports": False})
        self.boot()

    def boot(self, error_ms=0):
        self.error_ms, booted_ms = error_ms, self.true_ms
        witnesses = Witnesses(Clocks(self.now_ms, lambda: self.true_ms - booted_ms))
        self.keeper = Timekeeper(self.store, witnesses)
        self.ingest = Ingest(self.store, self.config, witnesses)
        link = SimpleNamespace(ready=True, publish=lambda _, row, **__: self.periods.append(row))
        self.jobs = Jobs(self.config, link, self.now_ms(), timekeeper=self.keeper)

    def now_ms(self):
        return self.true_ms + self.error_ms

    def send(self, name, start_ms, level_db=50):
        batch = wire.pack_batch(log_records(start_ms, [level_db] * 10))
        self.ingest.accept([Message(f"noisewatch/{name}/records", batch)], self.now_ms())

    def live(self, after_ms=10_000, level_db=50, **errors_ms):
        """Each station states its time and sends ten seconds, with its clock that far off."""
        self.true_ms += after_ms
        for name, error_ms in errors_ms.items():
            health = Health(
                **{key: 0 for key, field in Health.model_fields.items() if field.is_required()}
                | {"time": to_text(self.true_ms + error_ms), "version": "", "alarms": {}}
                | {"clock_set": True}
            )
            message = Message(f"noisewatch/{name}/health", health.model_dump_json().encode())
            self.ingest.accept([message], self.now_ms())
            self.send(name, self.true_ms + error_ms - 10_000, level_db)
        self.ingest.review(self.now_ms())
        self.jobs.watch(self.store, self.now_ms())
        self.jobs.retain(self.store, self.now_ms())

    def seconds(self, name="s"):
        return len(stored(self.store.data_dir, name))

    def alerts(self, name="s"):
        return set(ledger.raised_subjects(self.store, name))


@pytest.fixture
def site(tmp_path):
    with Store(tmp_path, create=True) as store:
        yield Site(store)


@pytest.mark.parametrize("reboots", [False, True])
@pytest.mark.parametrize(
    "errors_ms", [{}, {"s": 0}, {"s": 2 * YEAR_MS}, {"s": 2 * YEAR_MS, "t": 2 * YEAR_MS}]
)
def test_a_clock_two_years_ahead_deletes_nothing_whoever_agrees(site, errors_ms, reboots):
    site.live(s=0)
    first = stored(site.store.data_dir)
    site.error_ms = 2 * YEAR_MS
    if reboots:
        site.boot(2 * YEAR_MS)
    for _ in range(3):
        site.live(6 * HOUR_MS, **errors_ms)
    assert stored(site.store.data_dir)[:10] == first
    assert "clock" in site.alerts(ledger.AGGREGATOR)


def test_one_station_that_is_as_far_ahead_proves_no_period_over(site):
    site.live(s=0)
    site.boot(YEAR_MS)
    site.live(s=YEAR_MS)
    assert site.keeper.proven_ms(SimpleNamespace(id="s"), site.now_ms()) < site.true_ms + HOUR_MS


def test_with_good_clocks_old_records_are_deleted(site):
    site.send("s", site.true_ms - 40 * DAY_MS)
    site.live(s=0)
    assert (site.seconds(), site.alerts(), site.alerts(ledger.AGGREGATOR)) == (10, set(), set())


@pytest.mark.parametrize("reboots", [False, True])
@pytest.mark.parametrize("behind_ms", [HOUR_MS, 100 * DAY_MS, 10 * YEAR_MS])
def test_records_count_once_an_aggregator_that_was_behind_is_put_right(site, behind_ms, reboots):
    site.boot(-behind_ms)
    site.live(s=0)
    site.live(s=0)
    site.error_ms = 0
    if reboots:
        site.boot()
    site.live(s=0)
    assert (site.seconds(), quarantine.unplaced_count(site.store, 1)) == (30, 0)
    site.live(s=0)
    assert site.alerts() == set()


def test_a_backlog_does_not_vouch_for_a_clock_that_stopped_when_it_began(site):
    site.boot(-3 * HOUR_MS)
    site.send("s", site.true_ms - 10_000)
    site.send("s", site.now_ms() - 10_000)
    site.live()
    site.error_ms = 0
    site.live(s=0)
    assert site.seconds() == 30


def test_two_stations_overrule_an_aggregator_that_stays_behind(site):
    site.boot(-DAY_MS)
    site.live(s=0, t=0)
    assert (site.seconds("s"), site.seconds("t")) == (10, 10)
    assert site.alerts(ledger.AGGREGATOR) == {"clock"}


def test_records_of_a_station_that_was_ahead_do_not_count_when_their_time_comes(site):
    site.live(s=0)
    site.live(s=HOUR_MS)
    assert site.alerts() == {"clock differs", "future records"}
    site.live(s=0)
    site.true_ms += 2 * HOUR_MS
    site.boot()
    site.live(s=0)
    assert site.seconds() == 30
    assert [reason for reason, _ in quarantine.unplaced(site.store, 1)] == ["from the future"]


def test_an_impossible_level_is_set_aside_with_an_alert(site):
    site.live(level_db=327, s=0)
    assert (site.seconds(), quarantine.unplaced_count(site.store, 1)) == (0, 10)
    assert site.alerts() == {"impossible levels"}


@pytest.mark.parametrize("step_ms", [-10 * YEAR_MS, -HOUR_MS, HOUR_MS, 10 * YEAR_MS])
def test_a_step_neither_hastens_nor_stops_the_alert_of_silence(site, step_ms):
    site.live(s=0)
    site.error_ms = step_ms
    site.live(590_000)
    assert "silent" not in site.alerts()
    site.live(20_000)
    assert "silent" in site.alerts()


@pytest.mark.parametrize("off_ms", [2 * YEAR_MS, -10 * YEAR_MS])
def test_periods_are_closed_again_after_progress_from_a_wrong_clock(site, off_ms):
    site.send("s", site.true_ms - 8 * HOUR_MS)
    progress.put(site.store, "closed s", site.true_ms + off_ms)
    site.live(6 * HOUR_MS, s=0)
    site.jobs.close_periods(site.store, site.now_ms())
    assert json.loads(site.periods[-1])["end"].startswith("2026-06-10T06:00")
    assert len(site.periods) < 64


def test_verify_names_progress_in_the_future(site):
    site.live(s=0)
    progress.put(site.store, "closed s", ms("2099-01-01T06:00"))
    result = cli.run("verify", "--data", site.store.data_dir)
    assert "closed up to 2099-01-01" in result.stdout


def test_a_job_that_keeps_failing_is_overdue_until_it_succeeds():
    state = SimpleNamespace(now_s=0, divisor=0)
    job = Periodic("watch", lambda: 1 / state.divisor, 10, lambda: state.now_s)
    for state.now_s in range(0, 200, 10):
        job.run_if_due()
    assert job.problem == "the job watch is overdue"
    state.now_s, state.divisor = 200, 1
    job.run_if_due()
    assert (job.problem, job.wait_s) == (None, 10)
