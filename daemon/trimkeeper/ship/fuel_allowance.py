"""How far the fuel and water of the coming hours may move the ship towards each limit."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class FuelAllowance:
    """Each value is the worst of all ways to use the fuel, and is never negative."""

    hours: float = 0.0
    by_head_m: float = 0.0
    by_stern_m: float = 0.0
    lighter_aft_m: float = 0.0
    deeper_aft_m: float = 0.0
    lighter_fore_m: float = 0.0
    deeper_fore_m: float = 0.0
    higher_kg_m: float = 0.0

    def for_hours(self, hours: float) -> "FuelAllowance":
        """Return the allowance for the first of these hours. Fuel is used at a steady rate."""
        if hours >= self.hours:
            return self
        return FuelAllowance(
            *(getattr(self, each.name) * hours / self.hours for each in fields(self))
        )


NO_ALLOWANCE = FuelAllowance()
