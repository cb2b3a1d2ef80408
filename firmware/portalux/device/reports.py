"""The console's read-only replies. Each yields its lines one by one, so that none holds up the loop."""

import json

from portalux import VERSION, utc
from portalux.control.status import Status, alarm_names
from portalux.daylight.sun import sun_position
from portalux.device.advice import advice
from portalux.device.events import time_text
from portalux.hints import ConsoleDevice, DeviceView, Lines, StoredRecord
from portalux.reading import GOOD, SATURATED


def number(value: float | None) -> str:
    return "-" if value is None else "%.1f" % value if value < 100 else "%d" % round(value)


def cover(now: Status) -> str:
    return "under snow" if now.snow else "bare"


def _alarm_list(now: Status) -> str:
    return " ".join(alarm_names(now.alarms)) or "none"


def status(device: ConsoleDevice) -> Lines:
    now, controller = device.status, device.controller
    yield "time    " + time_text(now.utc_s)
    left = " (%d s left)" % controller.override_s if controller and now.mode == "manual" else ""
    yield "mode    " + now.mode + left
    yield "alarms  " + _alarm_list(now)
    if not controller:
        yield "light   full: " + device.problem
        return
    yield "lux     %s (a clear sky gives %s)" % (number(now.lux), number(now.clear_lux))
    yield "sky     " + now.sky + (", cloud hides the sun" if now.cloud else "")
    yield "L20     %s cd/m2" % number(now.l20)
    for name, duty in zip(now.output_names, now.duties):
        yield "duty    %.1f %% %s" % (100 * duty, name)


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
    for name in alarm_names(device.status.alarms):
        yield "%s: %s" % (name, advice(name))
    if device.problem:
        yield "cause: " + device.problem
    elif not device.status.alarms:
        yield "no alarms"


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
        yield "meter      %s cd/m2" % number(now.meter_l20)
    yield "L20        %s cd/m2 in mode %s: sky %s, scene %s" % (number(now.l20), now.mode, now.sky, cover(now))
    yield "margin     %s cd/m2, and the recent peak is %s" % (number(now.safe_l20), number(now.held_l20))
    k = site["portal"]["k"]
    yield "threshold  k %.3f x %s = %s cd/m2" % (k, number(now.held_l20), number(k * now.held_l20))
    if now.glare:
        yield "glare      the sun is in the driver's view: full light"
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


def _keys(section: StoredRecord) -> Lines:
    for key in sorted(section):
        if section[key] is not None:
            yield "  %s = %s" % (key, json.dumps(section[key]))


def config(device: DeviceView) -> Lines:
    assert device.controller
    site: StoredRecord = device.controller.site
    for name in sorted(site):
        value = site[name]
        if isinstance(value, (dict, list)):
            for section in value if isinstance(value, list) else [value]:
                yield "[%s]" % name
                yield from _keys(section)
        else:
            yield "%s = %s" % (name, json.dumps(value))


def counters(device: DeviceView) -> Lines:
    assert device.controller
    usage = device.controller.usage
    for index, output in enumerate(device.controller.site["output"]):
        hours, seconds = divmod(usage.burn_s[index], 3600)
        values = (output["name"], hours, seconds // 60) + divmod(usage.watt_hours(index), 1000)
        yield "%s: %d h %02d min, %d.%03d kWh" % values + (" (power estimated)" if output["power_is_estimated"] else "")


def selftest(device: DeviceView) -> Lines:
    assert device.controller and device.chips and device.outputs
    chips, site = device.chips, device.controller.site
    checks = [
        (not chips.bus.is_stuck, "I2C bus"),
        (chips.clock_status == GOOD, "clock %s: %s" % (site["clock"]["chip"], chips.clock_status)),
        (not device.storage.has_failed(), "storage"),
    ]
    for name, section, reading in (("lux", site["lux"], chips.lux), ("meter", site["meter"], chips.meter)):
        if reading:
            text = "%s %s: %s, %s" % (name, section["chip"], reading.status, number(reading.value))
            checks.append((reading.status in (GOOD, SATURATED), text))
    for lamp, output, duty in zip(device.outputs.lamps, site["output"], device.status.duties):
        checks.append(
            (lamp.reads_back(), "PWM on pin %d, %s: %.0f %% light" % (output["pin"], output["name"], 100 * duty))
        )
    for passed, text in checks:
        yield ("ok    " if passed else "FAIL  ") + text
    yield "The board cannot see the lamps: look that they are at this level."


def version(device: ConsoleDevice) -> Lines:
    yield "Portalux %s on %s" % (VERSION, device.board.description)
    yield "up %d s; last reset: %s" % (device.uptime_s, device.resets.cause)
    yield "%d bytes free" % device.board.free_bytes()
