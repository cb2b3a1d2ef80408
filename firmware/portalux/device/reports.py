"""The console's read-only replies. Each yields its lines one by one, so that none holds up the loop."""

import json

from portalux import VERSION, utc
from portalux.control.status import Status, alarm_bit, alarm_names
from portalux.daylight.sun import sun_position
from portalux.device.events import time_text
from portalux.device.segments import PART_BYTES, read_lines, read_part
from portalux.hints import ConsoleDevice, Controller, DeviceView, Lines, Topics
from portalux.reading import GOOD, SATURATED

MANUAL_PATH = "/manual.txt"
LISTING_PATH, LISTING_HEADER = "/config.txt", "portalux config 1 %08x\n"  # with the checksum of the site


def number(value: float | None) -> str:
    return "-" if value is None else "%.1f" % value if value < 100 else "%d" % round(value)


def cover(now: Status) -> str:
    return "under snow" if now.snow else "bare"


def order(percent: int, minutes: int) -> str:
    return "override %d %% for %d min" % (percent, minutes) if minutes else "auto"


def on_zone(controller: Controller, place: int | None) -> str:
    """Nothing, for all zones."""
    if place is None:
        return ""
    return " on " + " + ".join([controller.status.output_names[index] for index in controller.zones[place].indices])


def _alarm_list(now: Status) -> str:
    return " ".join(alarm_names(now.alarms)) or "none"


def manual() -> Topics:
    """The topic and the text of each line that `portalux.device.manual` stored. Both are empty between parts."""
    for line in read_lines(MANUAL_PATH):
        topic, _, text = line.partition(" ")
        yield topic, text


def _orders(controller: Controller, label: str) -> Lines:
    """What a person or a master has set, and for how long."""
    lighting, snow = controller.lighting, controller.snow
    is_for_all = lighting.overrides.count(lighting.manual) == len(lighting.zones)
    for place, override in enumerate([lighting.manual] if is_for_all else lighting.overrides):
        if override.left_s:
            values = (label % "override", round(100 * override.share), override.source, override.left_s)
            where = on_zone(controller, None if is_for_all else place)
            yield "%s%d %% from %s, %d s left" % values + where + ("" if override.may_dim else "; it does not dim")
    if lighting.direction and lighting.direction.source:
        yield label % "traffic" + lighting.direction.notice()
    if snow.setting != "auto":
        left = "%d h left" % ((snow.off_s + 3599) // 3600) if snow.off_s else "until changed"
        yield "%s%s from %s, %s" % (label % "snow", snow.setting, snow.source, left)


def status(device: ConsoleDevice) -> Lines:
    now, controller = device.status, device.controller
    yield "time    " + time_text(now.utc_s)
    left = " (%d s left)" % controller.lighting.last_override().left_s if controller and now.mode == "manual" else ""
    yield "mode    " + now.mode + left
    yield "alarms  " + _alarm_list(now)
    if not controller:
        yield "light   full: " + device.problem
        return
    clear = "" if now.clear_lux is None else " (a clear sky gives %s)" % number(now.clear_lux)
    yield "lux     " + number(now.lux) + clear
    yield "sky     " + now.sky + (", cloud hides the sun" if now.cloud else "")
    yield "L20     %s cd/m2" % number(now.l20)
    for name, duty in zip(now.output_names, now.duties):
        yield "duty    %.1f %% %s" % (100 * duty, name)
    inside = controller.lighting.inside
    if inside:
        yield "inside  %s lux, %s cd/m2" % (number(inside.lux), number(inside.measured_cd_m2))
    if now.light_share is not None:
        yield "light   %d %% of what is needed (light_share)" % round(100 * now.light_share)
    yield from _orders(controller, "%-7s ")


def status_json(device: DeviceView) -> Lines:
    yield json.dumps(device.status.record())


def watch(device: ConsoleDevice) -> Lines:
    now, shown = device.status, -1
    while not device.console.has_input():
        if device.steps == shown:
            yield ""
            continue
        shown = device.steps
        duties = " ".join(["%.1f%%" % (100 * duty) for duty in now.duties])
        values = (time_text(now.utc_s), now.mode, number(now.lux), now.sky, number(now.l20), duties, _alarm_list(now))
        yield "%s %s lux %s %s L20 %s duty %s alarms %s" % values


def alarms(device: ConsoleDevice) -> Lines:
    names = alarm_names(device.status.alarms)
    if not names:
        yield "no alarms"
        return
    for topic, text in manual():
        if topic in names:
            names.remove(topic)
            yield "%s: %s" % (topic, text)
        elif not topic:
            yield ""
    for name in names:
        yield name + ": see docs/roadside.md"
    if device.controller:
        for line in device.controller.findings():
            yield "found: " + line
    if device.problem:
        yield "cause: " + device.problem


def why(device: DeviceView) -> Lines:
    now, controller = device.status, device.controller
    assert controller and device.chips
    site, outlook = controller.site, controller.outlook
    if outlook and now.utc_s is not None:
        sun = outlook.sun
        yield "sun        elevation %.1f, azimuth %.1f" % (sun.elevation, sun.azimuth)
        yield "clear sky  %s lux by %s" % (number(now.clear_lux), site["model"]["clear_sky"])
    gains = (number(now.lux), site["lux"]["calibration"], controller.window.gain)
    yield "reading    %s lux x %.2f for calibration x %.2f for the window" % gains
    if device.chips.meter:
        yield "meter      %s cd/m2 x %.2f for its learned loss" % (number(now.meter_l20), controller.meter_gain)
    yield "L20        %s cd/m2 in mode %s: sky %s, scene %s" % (number(now.l20), now.mode, now.sky, cover(now))
    margins = (number(now.safe_l20), site["model"]["scene_margin"], number(now.held_l20))
    yield "margin     %s cd/m2, with scene_margin %.2f on the estimate; the recent peak is %s" % margins
    k = controller.lighting.k
    yield "threshold  k %.3f x %s = %s cd/m2" % (k, number(now.held_l20), number(k * now.held_l20))
    if now.glare:
        yield "glare      the sun is in the driver's view: full light"
    yield from _orders(controller, "%-10s ")
    for line in controller.findings():
        yield "found      " + line
    for zone in controller.zones:
        duties = ", ".join(["%s %.1f %%" % (now.output_names[i], 100 * now.duties[i]) for i in zone.indices])
        yield "%-10s %s of %s cd/m2: %s" % (zone.kind, number(zone.level_cd_m2), number(zone.capacity_cd_m2), duties)


def today(device: DeviceView) -> Lines:
    controller, now_s = device.controller, device.status.utc_s
    assert controller
    if now_s is None:
        yield "error: the clock has no time; use time set"
        return
    latitude, longitude = controller.site["location"]["latitude"], controller.site["location"]["longitude"]
    midnight_s = now_s - (now_s + utc.zone_ahead_s(longitude)) % utc.SECONDS_PER_DAY
    yield "time                  elevation  azimuth  clear lux"
    for hour in range(24):
        sun = sun_position(midnight_s + 3600 * hour, latitude, longitude)
        lux = sum(controller.clear_sky.illuminance(sun, controller.scene.sensor))
        yield "%s %10.1f %8.1f %10d" % (utc.to_text(midnight_s + 3600 * hour), sun.elevation, sun.azimuth, round(lux))


def config(device: DeviceView) -> Lines:
    """As `portalux flash` listed it. A cut-off update can leave the listing of another site."""
    header = (LISTING_HEADER % (device.site_checksum or 0)).encode()
    start = len(header)
    try:
        if read_part(LISTING_PATH, 0, start) != header:
            raise ValueError
        while lines := read_part(LISTING_PATH, start, PART_BYTES).split(b"\n")[:-1]:
            for line in lines:
                start += len(line) + 1
                yield line.decode()
    except ValueError:
        yield "error: the site's listing is missing or damaged; run portalux flash"


def counters(device: DeviceView) -> Lines:
    assert device.controller
    usage = device.controller.usage
    for index, output in enumerate(device.controller.site["output"]):
        hours, seconds = divmod(usage.burn_s[index], 3600)
        values = (output["name"], hours, seconds // 60) + divmod(usage.watt_hours(index), 1000)
        yield "%s: %d h %02d min, %d.%03d kWh" % values + (" (power estimated)" if output["power_is_estimated"] else "")
    shortfall = device.controller.lighting.shortfall
    yield "short of light: %d h %02d min, %d spells" % (divmod(shortfall.total_s // 60, 60) + (shortfall.spells,))


def selftest(device: DeviceView) -> Lines:
    assert device.controller and device.chips and device.outputs
    chips, site = device.chips, device.controller.site
    checks = [
        (not chips.bus.is_stuck, "I2C bus"),
        (chips.clock_status == GOOD, "clock %s: %s" % (site["clock"]["chip"], chips.clock_status)),
        (not device.storage.has_failed(), "storage"),
    ]
    for name, section, reading in (
        ("lux", site["lux"], chips.lux),
        ("meter", site["meter"], chips.meter),
        ("inside", site["inside"], chips.inside),
    ):
        if reading:
            text = "%s %s: %s, %s" % (name, section["chip"], reading.status, number(reading.value))
            checks.append((reading.status in (GOOD, SATURATED), text))
    for lamp, output, duty in zip(device.outputs.lamps, site["output"], device.status.duties):
        checks.append(
            (lamp.reads_back(), "PWM on pin %d, %s: %.0f %% light" % (output["pin"], output["name"], 100 * duty))
        )
    if device.status.alarms & alarm_bit("override_dim"):
        checks.append((False, "an override holds the light below what is needed; use auto"))
    for passed, text in checks:
        yield ("ok    " if passed else "FAIL  ") + text
    yield "The board cannot see the lamps: look that they are at this level."


def version(device: ConsoleDevice) -> Lines:
    yield "Portalux %s on %s" % (VERSION, device.board.description)
    yield "up %d s; last reset: %s" % (device.uptime_s, device.resets.cause)
    steps = -1
    while steps != device.steps:  # collecting and counting are too long for one turn, and a step may come between
        steps = device.steps
        device.board.collect()
        yield ""
    yield "%d bytes free" % device.board.free_bytes(False)
    if device.site_checksum is not None:
        yield "site checksum %08x" % device.site_checksum
