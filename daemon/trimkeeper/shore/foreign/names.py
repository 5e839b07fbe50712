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
_USED = "(consumption|consumed|consump|cons|used|burnt|burned|foc)"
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
    "fuel_t": Guess(
        f"{_ME}(fuel|fo)?{_USED}|{_ME}(fuel|fo)|(fuel|fo)?{_USED}{_ME} (fuel|fo){_USED}?|{_USED}", 1e-4, 400
    ),
    "total_fuel_t": Guess(f"total(fuel|fo)?{_USED}|totalfuel|(fuel|fo)?{_USED}total", 1e-4, 450),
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

# By a word in the header: tonnes of CO2 for each tonne, as the IMO has them.
CO2_T_PER_T = {
    "mgo|mdo|lsmgo|do|go|diesel|gasoil|ulsmgo|ulsfo": 3.206,
    "lfo|vlsfo|lsfo": 3.151,
    "hfo|hsfo|hshfo|ifo|lshfo": 3.114,
    "lpgp|propane|lpg": 3.0,
    "lpgb|butane": 3.03,
    "lng": 2.75,
    "m|methanol": 1.375,
    "e|ethanol": 1.913,
}
USED, MAIN_ENGINE = _USED, _ME
OTHER_CONSUMERS = "(ae|aux|auxiliary|dg|gen|generator|boiler|blr|igg|ig|inertgas|incinerator)\\d?"
