import struct
from contextlib import suppress

import numpy as np
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from noisecore import codec, wire
from noisecore.errors import FormatError
from noisecore.records import Records, merge
from tests.support.data import log_records, random_records


@given(st.integers(0, 2**32), st.integers(1, 50), st.integers(0, 6))
def test_any_records_survive_the_codec(seed, rows, columns):
    random = np.random.default_rng(seed)
    durations = random.integers(1, 3_600_001, rows)
    starts = np.cumsum(durations + random.integers(0, 10**8, rows)) - durations
    records = Records(
        starts,
        durations,
        random.integers(0, 2**16, rows).astype(np.uint16),
        tuple(f"c{index}" for index in range(columns)),
        random.integers(-(2**15), 2**15, (rows, columns)).astype(np.int16),
    )
    assert codec.decode(codec.encode(records)) == records


def test_a_batch_written_from_the_protocol_page_is_read():
    body = struct.pack("<IBH", 2, 0, 4) + b"LAeq"
    body += struct.pack("<2q2I2H", 1_700_000_000_000, 0, 1000, 1000, 0, 1)
    # 50.00 dB is the code 5000, folded to 10000 = 0x2710; a fall of 0.01 dB is folded to 1.
    body += bytes([0x27, 0x00, 0x10, 0x01])
    records = wire.unpack_batch(b"NW\x01" + zstandard.compress(body))
    assert records.column("LAeq").tolist() == [50.0, 49.99]
    assert records.start_ms.tolist() == [1_700_000_000_000, 1_700_000_001_000]
    assert records.flags.tolist() == [0, 1]


def test_broadband_keeps_hundredths_and_bands_tenths():
    records = log_records(0, [54.726], **{"LZeq_31.5": [54.726], "LAFmax": [np.nan]})
    assert records.matrix(["LAeq", "LZeq_31.5"]).tolist() == [[54.73, 54.7]]
    assert np.isnan(records.matrix(["LAFmax", "absent"])).all()


def test_merging_sorts_and_keeps_every_column():
    merged = merge([log_records(1000, [60], LAFmax=[65]), log_records(0, [50])])
    np.testing.assert_equal(merged.matrix(["LAeq", "LAFmax"]), [[50, np.nan], [60, 65]])


@given(st.data())
def test_a_damaged_batch_is_refused_and_never_misread(data):
    records = random_records(10**12, 10)
    payload = bytearray(wire.pack_batch(records))
    payload[data.draw(st.integers(0, len(payload) - 1))] ^= data.draw(st.integers(1, 255))
    with suppress(FormatError):
        assert wire.unpack_batch(bytes(payload)) == records


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "not a batch"),
        (b"NW\x02anything", "version 2"),
        (b"NW\x01" + bytes(300_000), "larger than"),
        (b"NW\x01" + zstandard.compress(bytes(10**8)), "at most"),
        (wire.pack_batch(log_records(0, [50] * 3601)), "1 to 3600"),
        (wire.pack_batch(log_records(0, [50] * 25, 3_600_000)), "24 h"),
        (wire.pack_batch(Records.from_columns([0, 500], {"LAeq": 50})), "overlap"),
        (wire.pack_batch(log_records(2**60, [50])), "outside the years"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unacceptable_batch_says_why(payload, reason):
    with pytest.raises(FormatError, match=reason):
        wire.unpack_batch(payload)
