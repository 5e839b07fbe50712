from trimkeeper_drivers.recording import timeline
from trimkeeper_drivers.recording.stamps import StatedTime


def elapsed(clocks_s):
    """Return the seconds of each line, by its number."""
    times = [None if clock_s is None else StatedTime(clock_s, None, "GP") for clock_s in clocks_s]
    lines = [(time, number) for number, time in enumerate(times)]
    return {number: seconds for seconds, number in timeline.elapsed(lines, times[0])}


def test_a_stray_time_does_not_confirm_itself():
    assert list(elapsed([0, 1, 5000, 5000, 2, 3]).values()) == [0, 1, None, None, 2, 3]


def test_a_repeated_time_after_a_true_jump_is_confirmed_by_the_next():
    assert list(elapsed([0, 1, 5000, 5000, 5001]).values()) == [0, 1, 5000, None, 5001]


def test_lines_keep_their_order_however_many_wait_behind_a_jump():
    clocks_s = [0, 5000, *[None] * 100_010, 1]
    assert list(elapsed(clocks_s)) == list(range(len(clocks_s)))
