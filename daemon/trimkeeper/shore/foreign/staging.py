"""A file's rows in order of ship and time. They wait in a database on disk, so that memory does not grow with them."""

import math
import re
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.long_table import LongTable
from trimkeeper.records import utc_text, utc_time
from trimkeeper.shore import dates
from trimkeeper.shore.foreign.mapping import ASSUMED_DAY_ZERO, NUMBERS, Mapping
from trimkeeper.shore.foreign.rows import Row

_BEAUFORT = re.compile(r"beaufort|bft|\bbf\b|scale", re.IGNORECASE)
_DAY_S, _LONGEST_DAY_H = 86400.0, 26


class Staging:
    """`name` is the ship's; with a column of ships, the only one to keep."""

    def __init__(self, db: sqlite3.Connection, mapping: Mapping, name: str, only: bool) -> None:
        self._db, self._mapping, self._name, self._only = db, mapping, name, only
        # Each number's key, with its header and factor.
        columns = mapping.columns
        self._numbers = {key: (columns[key], mapping.scale.get(key, 1.0)) for key in NUMBERS if key in columns}
        for number, fuel in enumerate(mapping.fuel):
            self._numbers[str(number)] = (fuel.column, 1.0 if fuel.scale is None else fuel.scale)
        if _BEAUFORT.search(columns.get("true_wind_speed_kn", "")) and "true_wind_speed_kn" not in mapping.scale:
            self._numbers["beaufort"] = self._numbers.pop("true_wind_speed_kn")
            notices.tell(f'"{columns["true_wind_speed_kn"]}" is taken as a Beaufort force; map it as beaufort')
        self._order, self._unreadable = dates.Order(), dict[str, list[int]]()
        self.rows, self.left_out, self.numbered_days = 0, Counter[str](), False
        self.doubled_days: list[str] = []
        """Each ship and date whose reports cover more hours than any day has."""
        figures = "".join(f", v{number} REAL" for number in range(len(self._numbers)))
        db.execute(f"CREATE TABLE waiting (ship TEXT, dmy REAL, mdy REAL, voyage TEXT{figures})")

    def read(self, path: Path, progress: Callable[[str], None]) -> None:
        table = LongTable(path, self._mapping.headers)
        for header in self._mapping.headers:
            table.first_of(header)
        table.name_the_rest(strict=False)
        self._warn_of_forces(table)
        for _ in table.batches():
            self._add(table)
            progress(f"Read {self.rows:,} rows")
        for header, (count, line) in self._unreadable.items():
            if count > self.rows / 2:
                raise InputError(f'{path} line {line}: most of "{header}" is no number; check the mapping')
            notices.tell(
                f'{path}: {count:,} cells of "{header}" are no number and count as empty, first on line {line}'
            )
        if (order := self._mapping.date_order or self._order.found) is None:
            raise InputError(
                f'{path}: a date such as "{self._order.example}" may have the day or the month first; add date_order = '
                '"dmy" or "mdy" to the mapping'
            )
        self._time = "mdy" if order == "mdy" else "dmy"
        self.left_out["no readable time"] = self._db.execute(f"DELETE FROM waiting WHERE {self._time} IS NULL").rowcount
        if self.numbered_days and self._mapping.day_zero is None:
            notices.tell(f"{path}: its days are numbered, and day 0 is taken as {ASSUMED_DAY_ZERO}; give day_zero")

    def _warn_of_forces(self, table: LongTable) -> None:
        if "true_wind_speed_kn" in self._numbers:
            header = self._numbers["true_wind_speed_kn"][0]
            winds = table.lenient_numbers(header, "")[0]
            if len(winds := winds[winds > 0]) >= 20 and winds.max() <= 12 and not (winds % 1).any():
                notices.tell(f'"{header}" has only whole numbers up to 12; if it is a force, map it as beaufort')

    def _add(self, table: LongTable) -> None:
        mapping, count = self._mapping, len(table.rows)
        day, clock, ships, voyages = (
            table.texts(mapping.columns[key]) if key in mapping.columns else [""] * count
            for key in ("date", "time", "ship", "voyage")
        )
        figures = []
        for key, (header, factor) in self._numbers.items():
            meaning = "" if factor != 1 else "fuel_t" if key.isdecimal() else key
            values, unread = table.lenient_numbers(header, meaning)
            figures.append((values * factor).tolist())
            if unread:
                self._unreadable.setdefault(header, [0, table.rows[unread[0]][0]])[0] += len(unread)
        kept, day_zero_s = [], mapping.day_zero_s
        for text, ship, voyage, *own in zip(map(dates.joined, day, clock), ships, voyages, *figures, strict=True):
            ship = ship if "ship" in mapping.columns else self._name
            if not ship or (self._only and ship.casefold() != self._name.casefold()):
                self.left_out["another ship's name" if ship else "no ship's name"] += 1
                continue
            self.numbered_days |= dates.is_day_number(text)
            orders = ("dmy", "mdy") if self._order.note(text) else ("dmy",)
            if mapping.date_order:
                orders = (mapping.date_order,)
            moments_s = [dates.moment_s(text, order, mapping.utc_offset_h, day_zero_s) for order in orders]
            kept.append((ship, moments_s[0], moments_s[-1], voyage.removesuffix(".0"), *own))
        self.rows += count
        self._db.executemany(f"INSERT INTO waiting VALUES ({', '.join('?' * (4 + len(figures)))})", kept)

    def ships(self) -> list[tuple[str, float]]:
        """Each with its first time. Names that differ only in their capitals are one ship's."""
        self._db.execute(f"CREATE INDEX in_order ON waiting (ship COLLATE NOCASE, {self._time})")
        query = f"SELECT ship, min({self._time}) FROM waiting GROUP BY ship COLLATE NOCASE"
        return self._db.execute(query).fetchall()

    def _usual_step_s(self, ship: str) -> float:
        query = f"SELECT DISTINCT {self._time} FROM waiting WHERE ship = ? COLLATE NOCASE ORDER BY 1 LIMIT 20000"
        steps_s = np.diff(np.ravel(self._db.execute(query, [ship]).fetchall()))
        return float(np.median(steps_s)) if len(steps_s) else _DAY_S

    def rows_of(self, ship: str) -> Iterator[tuple[float, float, Row, str]]:
        """Each with its time, the hours that it stands for, its figures and its voyage."""
        blank, usual_s, last_s = dict.fromkeys(NUMBERS, math.nan), self._usual_step_s(ship), -math.inf
        figures = "".join(f", v{number}" for number in range(len(self._numbers)))
        query = f"SELECT {self._time}, voyage{figures} FROM waiting WHERE ship = ? COLLATE NOCASE ORDER BY 1, rowid"
        for time_s, group in groupby(self._db.execute(query, [ship]), lambda row: row[0]):
            different = Counter(group)
            self.left_out["the same time and figures as another"] += different.total() - len(different)
            # A row stands for the time since the one before, unless rows are missing in between.
            since_h = (time_s - last_s if time_s - last_s <= 1.5 * usual_s else usual_s) / 3600
            covered_h = 0.0
            for later, (_, voyage, *values) in enumerate(different):
                row = blank | {
                    key: value for key, value in zip(self._numbers, values, strict=True) if value is not None
                }
                row |= {key: math.nan for key in self._numbers if key not in row}
                if "hours" not in self._numbers and later and usual_s < _DAY_S / 2:
                    self.left_out["a repeated time"] += 1
                    continue
                stated = row["hours"] > 0 or (row["hours"] == 0 and not row["distance_nm"] > 0)
                covered_h += (hours := row["hours"] if stated else since_h)
                # Reports of one date follow each other by a second.
                yield time_s + later, hours, row, voyage
            if len(different) > 1 and covered_h > _LONGEST_DAY_H:
                self.doubled_days.append(f"{ship} on {utc_text(utc_time(time_s))[:10]}")
            last_s = time_s
