"""The Modbus register map. It drives the code, docs/modbus.md and `portalux registers`, and is only ever added to.

A board gets only the layout. Safe mode loads it too, so it imports no control.
"""

# A code is a value's place.
SNOW_CODES = ("auto", "on", "off")
RESET_CAUSES = (
    "other",
    "power",
    "watchdog",
    "panic",
    "exception",
    "reboot",
    "update",
    "end of maintenance",
    "retry after safe mode",
)
SOURCES = ("none", "console", "modbus", "bench")
DIRECTION_SOURCES = ("enters", "pin", "modbus")

# The input registers. Addresses follow from the order. None is sent as all ones.
INPUT_NAMES = (
    "map_version", "mode", "sky", "cloud", "alarms", "time", "lux", "clear_lux", "l20", "held_l20", "meter_l20",
    "window", "snow", "glare", "uptime", "outputs", "duty", "burn", "energy", "firmware_version", "site_checksum",
    "reset_cause", "relay", "override_source", "override_left", "snow_source", "snow_left", "speed", "traffic_class",
    "inside_lux", "zones", "needed", "measured", "light_share", "short_of_light", "direction", "zone_source",
)  # fmt: skip
OF_TWO_WORDS = (
    "alarms", "time", "lux", "clear_lux", "uptime", "burn", "energy", "site_checksum", "snow_left", "inside_lux",
    "short_of_light",
)  # fmt: skip
OF_EIGHT_VALUES = ("duty", "burn", "energy", "needed", "measured", "zone_source")  # one for each output or zone
_UNITS = {  # host only
    "code": "mode sky reset_cause override_source snow_source direction zone_source",
    "0 or 1": "cloud snow glare relay",
    "bits": "alarms",
    "Unix s": "time",
    "lx": "lux clear_lux inside_lux",
    "cd/m²": "l20 held_l20 meter_l20",
    "0.1 %": "window light_share",
    "s": "uptime override_left snow_left short_of_light",
    "count": "outputs zones",
    "0.01 %": "duty",
    "h": "burn",
    "kWh": "energy",
    "km/h": "speed",
    "0.1 cd/m²": "needed measured",
}
_UNIT_OF = {name: unit for unit, names in _UNITS.items() for name in names.split()}  # host only
# Name, words a value, number of values, unit.
INPUTS = tuple(  # host only
    (name, 2 if name in OF_TWO_WORDS else 1, 8 if name in OF_EIGHT_VALUES else 1, _UNIT_OF.get(name, ""))
    for name in INPUT_NAMES
)

# The holding registers: the highest value of each, and then its name and meaning.
HIGHEST = (100, 720, 2, 7, 160, 4, 0xFFFF, 0xFFFF, 1) + (100, 720) * 8
_MEANINGS = [  # host only
    ("override_percent", "of full light"),
    ("override_minutes", "starts the override; 0 ends it; reads as the time left"),
    ("snow", "0 auto, 1 on, 2 off"),
    ("cleaned", "the sum of 1 for the lux sensor, 2 for the meter and 4 for the lamps; reads as 0"),
    ("posted_speed", "km/h, from 10; 0 withdraws it"),
    ("posted_class", "the traffic class; 0 withdraws it"),
    ("set_time_high", "Unix seconds, written together with the next; reads as 0"),
    ("set_time_low", "0 in both leaves the clock alone"),
    ("no_entry", "1 while no traffic enters at this portal; it must be written again within the timeout"),
]
for _zone in range(1, 9):  # host only
    _MEANINGS += [
        ("zone_percent_%d" % _zone, "of this zone's full light"),
        ("zone_minutes_%d" % _zone, "starts this zone's own override; 0 ends it; reads as the time left"),
    ]
HOLDINGS = tuple((name, highest, meaning) for (name, meaning), highest in zip(_MEANINGS, HIGHEST))  # host only
