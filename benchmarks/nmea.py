"""Decoding and reading a port, beside pynmea2."""

import os
import re
import subprocess
import sys
import time
import tty

import pynmea2
import serial

from benchmarks.measure import best_s, faster, field_data, skipped
from trimkeeper_drivers.nmea import Decoder
from trimkeeper_drivers.serial_port import SerialPort
from trimkeeper_drivers.stream import NmeaDriver

FIELDS = {
    "VBW": ("lon_water_spd", "data_validity_water_spd"),
    "VHW": ("water_speed_knots",),
    "RMC": ("status", "datetime", "spd_over_grnd", "latitude", "longitude"),
    "VTG": ("spd_over_grnd_kts",),
    "GGA": ("gps_qual", "latitude", "longitude"),
    "GLL": ("status", "latitude", "longitude"),
    "ZDA": ("datetime",),
    "HDT": ("heading",),
    "ROT": ("rate_of_turn", "status"),
    "DPT": ("depth", "offset"),
    "DBT": ("depth_meters",),
    "MWV": ("wind_angle", "reference", "wind_speed", "wind_speed_units", "status"),
}
TALKER = (
    "import os, sys, time\nfor _ in range(500): os.write(1, sys.argv[1].encode()); time.sleep(0.01)"
)
LINE = "$GNRMC,000000.00,A,4812.029415,N,12307.402578,W,8.69,94.4,061218,,,D*5A\r\n"


def parse(line):
    try:
        sentence = pynmea2.parse(line)
        kind = getattr(sentence, "sentence_type", "")
        if kind == "XDR":
            return [sentence.get_transducer(n) for n in range(sentence.num_transducers)]
        return [getattr(sentence, field) for field in FIELDS.get(kind, ())]
    except (ValueError, TypeError, IndexError, AttributeError):
        return None


def port_cpu_s(reader):
    """The CPU for each of 500 sentences that arrive one by one, a hundred a second."""
    far, near = os.openpty()
    tty.setraw(near)
    read, count = reader(os.ttyname(near)), 0
    with subprocess.Popen([sys.executable, "-c", TALKER, LINE], stdout=far):
        start = time.thread_time()
        while count < 500:
            count += read()
        seconds = time.thread_time() - start
    os.close(far)
    os.close(near)
    return seconds / count


def with_driver(device):
    driver = NmeaDriver(SerialPort(device, 115200), Decoder())
    driver.open()
    return lambda: len(driver.read()) // 4


def with_readline(device):
    port = serial.Serial(device, 115200, timeout=1)
    return lambda: bool(parse(port.readline().decode()))


def run(_folder):
    if folder := field_data():
        text = "".join(path.read_text("latin-1") for path in sorted(folder.glob("nmea/*.log")))
        lines = re.findall(r"[$!].*", text)
        data = "\r\n".join(lines).encode("latin-1")

        def decode():
            decoder = Decoder(require_checksum=False)
            for start in range(0, len(data), 4096):
                decoder.feed(data[start : start + 4096])

        ours_s, theirs_s = best_s(
            decode, lambda: [parse(line) and None for line in lines], rounds=5
        )
        yield faster(
            "Bytes to readings, a line", ours_s / len(lines), "pynmea2", theirs_s / len(lines), 1.5
        )
    else:
        yield skipped("Bytes to readings")
    yield faster(
        "Reading a serial port, CPU a line",
        port_cpu_s(with_driver),
        "readline and parse",
        port_cpu_s(with_readline),
        5,
    )
