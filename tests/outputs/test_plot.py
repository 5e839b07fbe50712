import re
import xml.etree.ElementTree as ET
from datetime import UTC, datetime

import pytest

from trimkeeper.outputs.plot import BLUE, Series, plot


def curve(drawing):
    return drawing.find(f"path[@stroke='{BLUE}']").get("d")


def test_markup_in_a_label_is_drawn_as_text():
    words = "远洋 $x_1$ <b>&"
    drawing = ET.fromstring(plot(words, words, [Series(words, [0, 1], [0, 1])]))
    assert sum(words in element.text for element in drawing.iter("text")) == 3


def test_a_line_breaks_where_a_value_is_unknown():
    drawing = ET.fromstring(plot("", "", [Series("", range(5), [0, 1, float("nan"), 1, 0], BLUE)]))
    assert re.findall("[ML]", curve(drawing)) == ["M", "L", "M", "L"]


@pytest.mark.parametrize(
    ("start", "marked", "end", "label"),
    [
        ("2026-01-10", "2026-07-01", "2026-12-20", "Jul 2026"),
        ("2019-05-01", "2024-01-01", "2026-12-20", "Jan 2024"),
        ("2026-03-01", "2026-03-03", "2026-03-06", "03 Mar"),
        ("2026-03-01T07:20", "2026-03-01T12:00", "2026-03-01T19:00", "12:00"),
    ],
)
def test_a_label_stands_at_the_time_that_it_names(start, marked, end, label):
    times_s = [
        datetime.fromisoformat(each).replace(tzinfo=UTC).timestamp()
        for each in (start, marked, end)
    ]
    drawing = ET.fromstring(plot("", "", [Series("", times_s, [0, 1, 2], BLUE)], dates=True))
    marked_x = re.search(r"L([\d.]+),", curve(drawing))[1]
    assert [element.get("x") for element in drawing.iter("text") if element.text == label] == [
        marked_x
    ]
