"""How far the fuel and water of the coming hours may move the ship towards each limit."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FuelAllowance:
    """The changes after `hours`.

    Each is the worst of all ways to use the fuel, and not negative.
    """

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
        scaled = {name: value * hours / self.hours for name, value in vars(self).items()}
        return FuelAllowance(**scaled)


NO_ALLOWANCE = FuelAllowance()
