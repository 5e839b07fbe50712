"""No input crashes the framing or the decoders, or yields a value that was not sent."""

import math
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from tests.support.wire import nmea
from trimkeeper_drivers.mapping import Mapping, Scaling
from trimkeeper_drivers.nmea import Decoder
from trimkeeper_drivers.recording.packing import Packed
from trimkeeper_drivers.recording.recording import Recording
from trimkeeper_drivers.sentences import STANDARD

speeds = st.integers(0, 3000).map(lambda hundredths: hundredths / 100)
fields = st.one_of(
    st.sampled_from(["", "A", "V", "N", "S", "R", "M", "D", "23", "AFT", "0", "061218"]),
    st.text("0123456789.-+ e_nai²", max_size=9),
)


def decoder():
    return Decoder(
        [
            Mapping(Scaling("draught_aft_m"), "AFT", unit="M"),
            Mapping(Scaling("draught_mid_m"), sentence="PFDLM", field=3),
        ]
    )


@given(st.lists(st.tuples(st.binary(max_size=30), speeds)), st.lists(st.integers(0, 2000)))
def test_sentences_among_noise_come_through_whatever_the_reads(parts, cuts):
    stream = b"".join(noise + nmea(f"VDVBW,{knots},0,A,,,V") for noise, knots in parts)
    cuts, reader = [0, *sorted(cuts), len(stream) + 2000], decoder()
    found = [
        value for start, end in pairwise(cuts) for _, value, _ in reader.feed(stream[start:end])
    ]
    assert found == [knots for _, knots in parts]


@given(speeds, st.integers(0, 30), st.integers(0, 255), st.sampled_from(["change", "drop", "cut"]))
def test_a_damaged_sentence_gives_its_value_or_none(knots, at, byte, damage):
    data = nmea(f"VDVBW,{knots},0,A,,,V")
    data = (
        data[:at]
        + {"change": bytes([byte]) + data[at + 1 :], "drop": data[at + 1 :], "cut": b"\r\n"}[damage]
    )
    assert [value for _, value, _ in decoder().feed(data)] in ([], [knots])


@given(
    st.sampled_from([*(f"GP{kind}" for kind in STANDARD), "IIXDR", "PSXN", "PFDLM"]),
    st.lists(fields, max_size=14),
)
def test_any_fields_give_finite_values(address, values):
    assert all(
        math.isfinite(value) for _, value, _ in decoder().feed(nmea(",".join([address, *values])))
    )


@given(st.lists(fields, max_size=12))
def test_a_transducers_value_is_the_one_beside_its_name(values):
    for _, value, _ in decoder().feed(
        nmea(",".join(["IIXDR", *values, "D", "3.5", "M", "AFT", *values]))
    ):
        sent = [
            values[at - 2]
            for at, field in enumerate(values)
            if field == "AFT" and at >= 2 and values[at - 1] == "M"
        ]
        assert value == 3.5 or value in [
            float(field) for field in sent if field.strip(" +-.").replace(".", "").isdecimal()
        ]


@given(
    st.lists(
        st.tuples(
            st.one_of(st.binary(max_size=30), st.datetimes().map(lambda t: t.isoformat().encode())),
            speeds,
        )
    )
)
def test_a_recordings_time_never_runs_back(tmp_path_factory, parts):
    path = tmp_path_factory.getbasetemp() / "any.log"
    path.write_bytes(
        b"".join(stamp + b" " + nmea(f"VDVBW,{knots},0,A,,,V") for stamp, knots in parts)
    )
    times = [time for time, _ in Recording(Packed(path), decoder())]
    assert times == sorted(times)
