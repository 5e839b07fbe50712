"""Turns the entries of a bay plan or a cargo list into containers, and deals with faulty entries.

A few faulty entries must not make the whole file unusable. Such a container is locked, and gets
a warning. With too many faults, the file is refused.
"""

from dataclasses import replace

import numpy as np
from msgspec import structs

from trimkeeper.errors import InputError
from trimkeeper.files.boxes.listing import Listed, box_of, bundled, joined
from trimkeeper.ship.box import Box, Position, halves, position_text
from trimkeeper.ship.model import Ship

# With faults in more than this share of its containers, a file is taken to be misread, or to be
# for another ship.
_MAX_FAULTY_SHARE = 0.01
# The max. gross weight in ISO 668. It is assumed for a container without a weight.
_FULL_T = 30.48
# In the search for the nearest container, these weigh the differences in bay, row and tier.
_DISTANCE_WEIGHTS = (1000, 100, 1)


class Gathering:
    """Collects the containers of one file, entry by entry."""

    def __init__(self, entry_count: int) -> None:
        self.boxes: dict[str, Box] = {}
        """The containers by id. Those that share a cell are joined, under the id of the first."""
        self.listed: dict[str, list[Listed]] = {}
        """The file's entries for each of those ids."""
        self.warnings: list[str] = []
        self._id_in_slot: dict[Position, str] = {}
        self._ids: set[str] = set()
        self._faults_left = int(_MAX_FAULTY_SHARE * entry_count)

    def _report_fault(self, where: str, fault: str, *, advice: str, outcome: str) -> None:
        """Add a warning with the `outcome`. After too many, raise InputError with the `advice`."""
        self._faults_left -= 1
        if self._faults_left < 0:
            raise InputError(f"{where}: {fault}; {advice}")
        self.warnings.append(f"{where}: {fault}; {outcome}")

    def add(self, listed: Listed) -> None:
        """Add the file's next entry. Raises InputError."""
        is_repeated = listed.id in self._ids
        if is_repeated:
            listed = self._with_new_id(listed)
        self._ids.add(listed.id)

        slots = halves(listed.position) if listed.position else []
        occupants = [self._id_in_slot[slot] for slot in slots if slot in self._id_in_slot]
        # The weight of a shared cell, or of loose cargo over several, may be given once for all.
        joins_shared_cell = bool(occupants) and listed.shares_cell
        is_weighed_before = joins_shared_cell or (is_repeated and listed.break_bulk)
        if listed.unread_weight is not None:
            listed = self._replace_unreadable_weight(listed, listed.unread_weight)
        elif listed.weight_t is None and not is_weighed_before:
            listed = self._replace_missing_weight(listed)

        box, warning = box_of(listed)
        if warning:
            self.warnings.append(f"{listed.where}: container {box.id} {warning}")
        if listed.hazard_remark is not None:
            self.warnings.append(
                f'{listed.where}: container {box.id} has the remark "{listed.hazard_remark[:40]}" '
                "but no DGS segment. It is taken as dangerous goods"
            )
        if occupants:
            self._join(self.boxes[occupants[0]], box, listed)
            return
        self.boxes[box.id] = box
        self.listed[box.id] = [listed]
        self._id_in_slot |= dict.fromkeys(slots, box.id)

    def _with_new_id(self, listed: Listed) -> Listed:
        """Return a repeated entry as a locked one, with an id such as ABCU1234567/2."""
        # Loose cargo is listed in each cell that it covers.
        may_be_repeated = listed.break_bulk or listed.shares_cell
        if not may_be_repeated:
            fault = f"container {listed.id} is listed twice"
            self._report_fault(
                listed.where, fault, advice="keep one", outcome="the second is locked"
            )
        number = 2
        while f"{listed.id}/{number}" in self._ids:
            number += 1
        return replace(listed, id=f"{listed.id}/{number}", locked=True)

    def _replace_unreadable_weight(self, listed: Listed, text: str) -> Listed:
        weight_t = max(listed.weight_t or 0, _FULL_T)
        self._report_fault(
            listed.where,
            f'container {listed.id} has the weight "{text[:40]}", which cannot be read',
            advice="expected a number with a unit such as KGM",
            outcome=f"it is locked, and taken as {weight_t:g} t",
        )
        return replace(listed, weight_t=weight_t, verified=False, locked=True)

    def _replace_missing_weight(self, listed: Listed) -> Listed:
        self._report_fault(
            listed.where,
            f"container {listed.id} has no weight",
            advice="ask the terminal for its VGM",
            outcome=f"it is locked, and taken as {_FULL_T} t",
        )
        return replace(listed, weight_t=_FULL_T, locked=True)

    def _join(self, first: Box, box: Box, listed: Listed) -> None:
        """Join a container to the one that is already in its slot."""
        members = self.listed[first.id]
        members.append(listed)
        are_stackable = all(member.stackable_in_a_cell for member in members)
        are_stacked = are_stackable and box.position == first.position
        has_loose_cargo = any(member.break_bulk for member in members)
        if not (are_stacked or listed.shares_cell or has_loose_cargo):
            assert box.position
            shared = next(slot for slot in halves(box.position) if slot in self._id_in_slot)
            fault = f"containers {first.id} and {box.id} both stand at {position_text(shared)}"
            self._report_fault(
                listed.where, fault, advice="move one", outcome="they are locked as one"
            )
        self.boxes[first.id] = bundled(first, box, members)

    def fit_to(self, ship: Ship) -> None:
        """Put each container whose slot the ship does not have on top of the nearest other one.

        Its weight and its height then still count. Raises InputError.
        """
        slots = ship.slots
        if slots is None:
            return
        positions = {box: box.position for box in self.boxes.values() if box.position}
        fitting = [box for box, position in positions.items() if slots.cells(position)]
        for box, position in positions.items():
            if slots.cells(position):
                continue
            where = self.listed[box.id][0].where
            fault = (
                f"container {box.id} is at {position_text(position)}, "
                f"a slot that {ship.name} does not have"
            )
            advice = "check the plan, or add the slot to slots.csv"
            if not fitting:
                raise InputError(f"{where}: {fault}; {advice}")
            differences = np.abs(np.array([positions[other] for other in fitting]) - position)
            distances = differences @ _DISTANCE_WEIGHTS
            nearest_id = fitting[int(distances.argmin())].id
            outcome = f"it is locked, and taken to stand on {nearest_id}"
            self._report_fault(where, fault, advice=advice, outcome=outcome)
            self._put_on_top(box, self.boxes[nearest_id])

    def _put_on_top(self, upper: Box, lower: Box) -> None:
        both = joined(lower, self.boxes.pop(upper.id), lower.height_m + upper.height_m)
        self.boxes[lower.id] = structs.replace(both, no_top_load=True)
        self.listed[lower.id] += self.listed.pop(upper.id)
