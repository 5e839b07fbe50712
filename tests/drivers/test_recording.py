import gzip

import pytest

from tests.support.wire import nmea, speed
from trimkeeper_drivers.nmea import Decoder
from trimkeeper_drivers.recording import Recording

MIDNIGHT = 1544054400  # 2018-12-06


def times(path, data):
    path.write_bytes(data)
    recording = Recording(path, Decoder(), MIDNIGHT)
    return [time - MIDNIGHT for time, readings in recording if readings[0].quantity != "utc_s"]


@pytest.mark.parametrize(
    "stamp",
    [
        b"2018-12-06T00:00:01.5Z ",
        b"2018-12-06 01:00:01.500+01:00,",
        b"1544054401.5 ",
        b"1544054401500;N;",
        b"\\s:A,c:1544054401500*00\\",
    ],
)
def test_a_stamp_is_the_readings_time(tmp_path, stamp):
    assert times(tmp_path / "a.log", stamp + speed(9)) == [1.5]
    assert times(tmp_path / "a.log.gz", gzip.compress(stamp + speed(9))) == [1.5]


def test_gnss_gives_the_time_and_one_wrong_day_is_passed_over(tmp_path):
    dates = [(0, 6), (1, 6), (1, 5), (2, 6), (3, 6)]
    data = b"".join(nmea(f"GPZDA,00000{second},0{day},12,2018,,") + speed(9) for second, day in dates)
    assert times(tmp_path / "a.log", data) == [0, 1, 1, 2, 3]


def test_a_packed_file_that_is_cut_off_is_named(tmp_path):
    with pytest.raises(OSError, match=r"a\.gz: is damaged or cut off"):
        times(tmp_path / "a.gz", gzip.compress(speed(9) * 99)[:-12])


def test_without_any_time_a_reading_a_second_is_assumed(tmp_path):
    assert times(tmp_path / "a.log", speed(9) * 3) == [0, 1, 2]


def test_a_real_gap_is_kept_and_a_stray_stamp_is_not(tmp_path):
    data = b"".join(b"%d " % (MIDNIGHT + second) + speed(9) for second in (0, 1, 99999, 2, 5000, 5001))
    assert times(tmp_path / "a.log", data) == [0, 1, 1, 2, 5000, 5001]
