"""The headers of noon reports and other systems' exports, among them DNV's OVD, with the values that go with each.

Patterns are for a header in small letters, without spaces, signs or its unit.
"""

from typing import NamedTuple


class Guess(NamedTuple):
    headers: str
    low: float = 0.0
    high: float = 0.0
    """The middle of the values that are not nought lies between these. Both are 0 for text."""


_ME = "(me|mainengine|main|mengine|engine)1?"
USED = "(consumption|consumed|consump|cons|used|burnt|burned|foc)"
_DRAUGHT = "(actual)?draught(actual)?"
_MEAN = "(avg|average|mean|av)?"
_REL = "(rel|relative|app|apparent)"
_ANGLE = "(dir|direction|angle)"

# An earlier alternative of a pattern goes before a later one, where a file has both.
GUESSES = {
    "ship": Guess("(ship|vessel|vsl|deidentification)(name|id)? (imo|imovessel)(no|number)?"),
    "voyage": Guess("(voyage|voy)(no|nr|number|id|code)?"),
    "date": Guess("(report|noon|utc)?date(utc|gmt)? (report)?day(no|number)? date(local|lt)"),
    "time": Guess(
        "(utc|report)?(timestamp|datetime)(utc|gmt)? (report|utc)?time(utc|gmt)? noon(utc)?|utc time(local|lt)"
    ),
    "hours": Guess(
        "timesince(previous|last)report|hours(total|sincelastreport)?|totalhours|duration|reportperiod "
        "(steaming|sailing|running|run|sea)(time|hours|hrs)|steaming|hours(run|underway|steaming|atsea)|timeelapsedsailing",
        0.001,
        100,
    ),
    "speed_kn": Guess(
        f"{_MEAN}(speedthrough(the)?water|stw|logspeed|speedlog|waterspeed|speedlw|speedstw){_MEAN}", 2, 45
    ),
    "speed_over_ground_kn": Guess(
        f"{_MEAN}(speedover(the)?ground|sog|(gps|ground|obs|observed)speed|speed(gps|vg|sog|obs|observed)){_MEAN} "
        f"{_MEAN}speed{_MEAN}",
        2,
        45,
    ),
    "distance_nm": Guess(
        "(total|obs|observed|sailed|gps)?(distance|dist|miles)(run|sailed|overground|observed|obs|travelled)?",
        0.001,
        1500,
    ),
    "log_distance_nm": Guess("(distance|dist|miles)(throughwater|bylog|log)|log(distance|dist|miles)", 0.001, 1500),
    "draught_aft_m": Guess(f"{_DRAUGHT}(aft|after|stern|a|ap)|(aft|after|stern){_DRAUGHT}|aft|ta|taft", 0.5, 30),
    "draught_fore_m": Guess(
        f"{_DRAUGHT}(fore|fwd|forward|bow|f|fp)|(fore|fwd|forward){_DRAUGHT}|fore|fwd|tf|tfwd", 0.5, 30
    ),
    "draught_mid_m": Guess(
        f"(mean|avg|average){_DRAUGHT}|{_DRAUGHT}(mean|avg)?|tm mid(ship)?{_DRAUGHT}|{_DRAUGHT}mid", 0.5, 30
    ),
    "trim_m": Guess("(actual)?trim(actual)?", -8, 8),
    "fuel_t": Guess(f"{_ME}(fuel|fo)?{USED}|{_ME}(fuel|fo)|(fuel|fo)?{USED}{_ME} (fuel|fo){USED}?|{USED}", 1e-4, 400),
    "total_fuel_t": Guess(f"total(fuel|fo)?{USED}|totalfuel|(fuel|fo)?{USED}total", 1e-4, 450),
    "fuel_flow_kg_h": Guess(f"({_ME})?fuel(mass)?(flow|rate)(rate)?", 5, 20_000),
    "shaft_power_kw": Guess(
        f"({_ME})?{_MEAN}shaftpower {_MEAN}({_ME}|propulsion|brake|horse)?power|bhp|shp {_ME}load", 110, 110_000
    ),
    "shaft_rpm": Guess(f"({_ME})?(shaftrpm|rpmshaft|proprpm|propellerrpm) ({_ME})?{_MEAN}(speed)?rpm", 15, 2500),
    "beaufort": Guess("(wind)?(force|scale)?(bft|beaufort|bf)(scale|no|number|force)?|wind(force|scale)", 0.5, 9),
    "true_wind_speed_kn": Guess("truewind(speed)?|tws|windspeedtrue|windforcekn wind(speed)?", 1, 45),
    "wind_speed_kn": Guess(f"{_REL}wind(speed)?|windspeed{_REL}|aws", 1, 60),
    "wind_angle_deg": Guess(f"{_REL}wind{_ANGLE}|wind{_ANGLE}{_REL}|awa", -180, 360),
    "wave_height_m": Guess("(sig|significant)?waves?height|hs|swh (wind)?seaheight", 0.05, 8),
    "swell_height_m": Guess("swell(height|force)?", 0.05, 8),
    "depth_m": Guess("(water)?depth", 3, 12_000),
    "heading_deg": Guess("(ship|true|gyro)?heading|hdg", 0, 360),
    "rudder_deg": Guess("rudder(angle)?", -40, 360),
    "cargo_t": Guess("cargo(onboard|weight|mass|quantity|carried)?", 1, 450_000),
    "latitude_deg": Guess("lat(itude)?", -90, 90),
    "longitude_deg": Guess("(lon|long|lng)(itude)?", -180, 360),
}

# Fuel, miles and savings rest on these.
MAIN_QUANTITIES = (
    *("hours", "speed_kn", "speed_over_ground_kn", "distance_nm", "log_distance_nm"),
    *("draught_aft_m", "draught_fore_m", "draught_mid_m", "fuel_t", "total_fuel_t", "fuel_flow_kg_h"),
)

# The patterns below are for one word of a header.

# Words that begin a unit, beyond those that tables know.
ANY_UNIT = (
    "k?l|ltrs?|lt|lit(re|er)s?|cu|cubic|(us)?gal(lon)?s?|bbls?|barrels?|per|tpd|mtpd|lph|percent|pct|"
    "mph|kph|kmh|ms|mps|fps|dm|fathoms?|fm|yd|yards?|cables?|minutes?|mins|s|sec(ond)?s?|days?|w|kwh|rad(ian)?s?|hz|rps"
)
# With such a word, a header that begins like the quantity holds something else: "ME load (%)", "Cargo (TEU)".
ANOTHER_QUANTITY = {
    "distance_nm": "go|remaining",
    "latitude_deg": "minutes?|mins|sec(ond)?s?|s",
    "longitude_deg": "minutes?|mins|sec(ond)?s?|w",
    "shaft_power_kw": "percent|pct|mcr",
    "cargo_t": "percent|pct|m3|cbm|bbls?",
    "true_wind_speed_kn": "deg|degrees",
    "swell_height_m": "deg|degrees|s|sec(ond)?s?",
}

MAIN_ENGINE = "(me|mainengine|main|mengine|engines?)\\d?"
OTHER_CONSUMERS = "(ae|aux|auxiliary|dg|gen|generator|boiler|blr|igg|ig|inertgas|incinerator)s?\\d?"
# Words that change neither the unit nor the consumer of a fuel.
WHEN_BURNT = "actual|at|in|of|for|since|last|report|sea|port|steaming|full|speed|fullspeed|man(o?eu|u)ve?ring|mass|qty"
NOT_A_CONSUMPTION = (
    "rob|bdn|price|total|type|percent|density|cargo|temp|temperature|press|pressure|viscosity|lcv|counter|bunkered"
)
OVD_FUEL_LETTERS = {"m": "methanol", "e": "ethanol"}
