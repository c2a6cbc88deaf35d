"""Simulated devices and clocks on the real timeline, framer and spooler."""

import numpy as np
import pytest

from noisecore.flags import Flag
from noisecore.notes import Calibration, unpack_note
from noisecore.records import merge
from station.capture.framer import Framer
from station.capture.source import ClockReading
from station.capture.timeline import Block, Timeline
from station.spool.entry import Kind
from station.spool.spool import Spool
from station.spool.spooler import Spooler
from tests.support.data import log_records

RATE, BLOCK = 8000, 400
EPOCH_MS = 1_750_000_000_000
SET = ClockReading("boot", EPOCH_MS, True)


def device(seconds, ppm=0.0, lost=(0, 0), stalled=(0, 0)):
    """Each sample's value is the time since boot at which it was heard."""
    random = np.random.default_rng(0)
    arrived_s = 0.0
    for first in range(0, seconds * RATE, BLOCK):
        heard_s = 100.3 + (first + np.arange(BLOCK)) / (RATE * (1 + ppm / 1e6))
        arrived_s = max(arrived_s, heard_s[-1] + 0.002 + random.exponential(0.02))
        if stalled[0] <= heard_s[0] < stalled[1]:
            arrived_s = max(arrived_s, stalled[1])
        if not lost[0] <= heard_s[0] < lost[1]:
            yield Block(heard_s, arrived_s)


def frame(blocks, clock=lambda start_s: SET):
    timeline, framer = Timeline(RATE), Framer(RATE)
    for block in blocks:
        for timed in timeline.add(block):
            yield from framer.add(timed, clock(timed.start_s))


@pytest.mark.parametrize("ppm", [-200, 200])
def test_seconds_follow_utc_while_the_audio_clock_drifts(ppm):
    # In two hours, 200 ppm comes to 1.44 s.
    seconds = [(s.start_ms, s.samples[0], s.samples[-1]) for s in frame(device(7200, ppm))]
    start_ms, first_s, last_s = np.transpose(seconds)
    assert set(np.diff(start_ms)) == {1000}
    assert np.abs(first_s - (start_ms - EPOCH_MS) / 1000).max() < 0.02
    assert first_s[1:] - last_s[:-1] == pytest.approx(1 / RATE, rel=0.01)


@pytest.mark.parametrize("lost_s", [0.2, 8])
def test_lost_samples_are_a_gap_where_they_were_lost(lost_s):
    seconds = list(frame(device(40, lost=(110.5, 110.5 + lost_s))))
    [cut] = [s for s in seconds if not s.whole]
    assert (cut.start_ms - EPOCH_MS, len(cut.samples) / RATE) == pytest.approx(
        (110_000, 0.5), abs=0.03
    )
    after = seconds[[s is cut for s in seconds].index(True) + 1]
    assert after.break_before == "the device lost samples"
    assert after.samples[0] == pytest.approx(np.ceil(110.5 + lost_s), abs=0.02)


def test_audio_that_is_only_late_is_no_gap():
    seconds = list(frame(device(40, stalled=(110, 116))))
    assert [s.break_before for s in seconds[1:]] == [None] * (len(seconds) - 1)


def test_a_clock_step_restamps_from_the_next_whole_second():
    stepped = ClockReading("boot", EPOCH_MS + 60_400, True)
    seconds = list(frame(device(20), lambda start_s: stepped if start_s > 110.5 else SET))
    [after] = [s for s in seconds[1:] if s.break_before]
    assert (after.start_ms - EPOCH_MS, after.break_before) == (
        171_000,
        "the clock was stepped by +60.4 s",
    )
    assert after.samples[0] == pytest.approx(110.6, abs=0.02)


def feed(spooler, start_ms, count, clock, level_db=50):
    for second in range(count):
        spooler.add(log_records(start_ms + 1000 * second, [level_db]), clock)
    spooler.flush()


def sendable(spool):
    records = merge(spool.get(i).records for i, _ in spool.index(Kind.RECORDS, 10**6))
    return records, [unpack_note(spool.get(i).payload) for i, _ in spool.index(Kind.NOTE, 10**6)]


def test_records_wait_for_the_clock_and_are_then_stamped_even_after_a_restart(tmp_path):
    unset = ClockReading("boot", EPOCH_MS - 86_400_300, False)
    spool = Spool(tmp_path)
    spooler = Spooler(spool, 2**30, 10)
    feed(spooler, EPOCH_MS - 86_400_000 + 20_000, 12, unset)
    spooler.release_held(unset)
    assert not sendable(spool)[0]
    spool.close()
    spooler = Spooler(spool := Spool(tmp_path), 2**30, 10)
    feed(spooler, EPOCH_MS + 40_000, 3, SET)
    spooler.release_held(SET)
    records, [gap] = sendable(spool)
    assert ((records.start_ms - EPOCH_MS) // 1000).tolist() == [*range(20, 32), 40, 41, 42]
    assert not records.flags.any()
    assert (gap.start_ms - EPOCH_MS, gap.end_ms - EPOCH_MS) == (32_000, 40_000)


@pytest.mark.parametrize("late", range(4))
def test_what_was_stamped_just_before_the_clock_was_set_is_moved_too(tmp_path, late):
    """The last seconds are still on their way to the spool when the held ones are released."""
    unset, wrong_ms = ClockReading("boot", EPOCH_MS - 86_400_000, False), EPOCH_MS - 86_400_000
    spooler = Spooler(spool := Spool(tmp_path), 2**30, 10)
    feed(spooler, wrong_ms, 10 - late, unset)
    spooler.release_held(unset)
    spooler.release_held(SET)
    feed(spooler, wrong_ms + 1000 * (10 - late), late, unset)
    check = Calibration(start_ms=wrong_ms, end_ms=wrong_ms + 5000, reference_db=94, measured_db=94)
    spooler.add_note(check, unset)
    spooler.release_held(SET)
    records, [note] = sendable(spool)
    assert records == log_records(EPOCH_MS, [50] * 10)
    assert (note.kind, note.start_ms, note.end_ms) == ("calibration", EPOCH_MS, EPOCH_MS + 5000)


def test_a_check_that_never_had_the_time_bounds_no_cycle(tmp_path):
    spooler = Spooler(spool := Spool(tmp_path), 2**30, 10)
    check = Calibration(start_ms=0, end_ms=5000, reference_db=94, measured_db=93.1)
    spooler.add_note(check, ClockReading("earlier boot", 0, False))
    spooler.release_held(SET)
    [note] = sendable(spool)[1]
    assert note.kind == "notice"
    assert "read 93.1" in note.reason


def test_records_of_a_boot_that_never_had_the_time_are_sent_flagged(tmp_path):
    spooler = Spooler(spool := Spool(tmp_path), 2**30, 10)
    feed(spooler, 5000, 7, ClockReading("earlier boot", 0, False))
    spooler.release_held(SET)
    assert sendable(spool)[0] == log_records(5000, [50] * 7, flags=Flag.CLOCK_UNSYNCED)


def test_after_a_step_back_only_the_seconds_already_taken_are_flagged(tmp_path):
    spooler = Spooler(spool := Spool(tmp_path), 2**30, 10)
    feed(spooler, EPOCH_MS, 10, SET, 50)
    feed(spooler, EPOCH_MS + 6000, 8, ClockReading("boot", EPOCH_MS - 4000, True), 60)
    records, gaps = sendable(spool)
    flagged = records.has(Flag.CLOCK_UNSYNCED)
    assert records[~flagged] == log_records(EPOCH_MS, [50] * 10 + [60] * 4)
    assert (flagged.sum(), gaps) == (4, [])
