"""The outputs, the chronicle and the event log, each alone and so at once."""

from types import SimpleNamespace

import pytest

from portalux.control.lamps.shortfall import Shortfall
from portalux.control.status import ALARMS, Status, alarm_bit
from portalux.device import minutes
from portalux.device.chronicle import Chronicle
from portalux.device.events import EventLog
from portalux.device.outputs import Outputs, safe_levels
from portalux.reading import Reading
from tests.support import NOON_S, site_with

CAN_WAIT = ("lux_saturated", "meter_saturated", "window_dirty", "meter_dirty")
LAMPS = [
    {"name": "day", "zone": "threshold", "full_cd_m2": 220, "min_duty": 0.1, "pin": 6, "contactor_pin": 18},
    {"name": "night", "zone": "threshold", "full_cd_m2": 10, "pin": 8, "inverted": False},
]
PINS = {"fault_relay_pin": 14, "led_pin": 22, "heartbeat_pin": 28}


class Pins(dict):
    """A board that keeps each pin's last level or duty."""

    def output(self, pin, level):
        def access(*new):
            self[pin] = new[0] if new else self[pin]
            return self[pin]

        access(level)
        return SimpleNamespace(value=access, duty_u16=access)

    def pwm(self, pin, frequency_hz, duty_u16):
        return self.output(pin, duty_u16)


def shown(outputs, *duties, alarms=0):
    status = Status([])
    status.duties, status.alarms = duties, alarms
    outputs.show(status)


def test_the_safe_level_of_every_pin():
    site = site_with(output=LAMPS, board=PINS, modbus={"de_pin": 2})
    assert dict(safe_levels(site)) == {6: 0, 8: 1, 18: 0, 14: 0, 28: 0, 2: 0}
    sealed = site_with(lux={"chip": "modbus", "register": 0, "format": "u32"})
    assert dict(safe_levels(sealed))[sealed["sensor_bus"]["de_pin"]] == 0


def test_outputs_start_and_fail_at_full_light_with_the_relay_dropped():
    pins, safe = Pins(), {6: 0, 8: 65535, 18: 0, 14: 0, 22: 1, 28: 0}
    outputs = Outputs(pins, site_with(output=LAMPS, board=PINS))
    assert pins == safe and not outputs.is_healthy
    shown(outputs, 0.0, 0.25)
    assert pins == {6: 65535, 8: 16384, 18: 1, 14: 1, 22: 0, 28: 0} and outputs.is_healthy
    shown(outputs, 0.1, 0.5)
    assert (65535 - pins[6], pins[8], pins[18]) == (6554, 32768, 0)  # rounded up
    outputs.fail_bright()
    assert pins == safe and not outputs.is_healthy


@pytest.mark.parametrize(("duty", "share"), [(0.0, 0.0), (0.5, 0.6), (0.95, 1.0)])
def test_a_slow_stage_gets_its_lag_added_unless_it_is_off(duty, share):
    pins = Pins()
    shown(Outputs(pins, site_with(output=LAMPS, board={"pwm_hz": 1000, "stage_lag_us": 100})), duty, duty)
    assert pins[8] == pytest.approx(65535 * share, abs=1) and pins[6] == 65535 - pins[8]


def test_a_pwm_unit_that_lost_its_duty_does_not_read_back():
    pins = Pins()
    lamp = Outputs(pins, site_with(output=LAMPS)).lamps[1]
    pins[8] -= 256
    assert lamp.reads_back()
    pins[8] -= 1
    assert not lamp.reads_back()


def test_every_alarm_but_saturation_drops_the_relay_and_the_heart_beats_on():
    pins = Pins()
    outputs = Outputs(pins, site_with(output=LAMPS, board=PINS))
    for place, name in enumerate(ALARMS):
        shown(outputs, 1.0, 1.0, alarms=alarm_bit(name))
        outputs.beat()
        assert (pins[14], pins[28]) == (name.endswith("_saturated"), 1 - place % 2)


class Journal(list):
    def __init__(self):
        self.chronicle, self.status, self.event = Chronicle(self), Status([]), self.append

    def pass_time(self, utc_s, elapsed_s):
        return False

    def alarms(self, *names, uptime_s=10):
        """Whether they are to be written at once."""
        self.status.alarms = sum(map(alarm_bit, names))
        self.chronicle.note(self.status, 1, None, None)
        return self.chronicle.needs_flushing(uptime_s)


@pytest.mark.parametrize("name", ALARMS)
def test_each_alarm_is_journalled_and_an_urgent_one_at_once(name):
    journal = Journal()
    assert [journal.alarms(name), journal.alarms(name), journal.alarms()] == [name not in CAN_WAIT, False, False]
    assert journal == [f"alarm {name} raised", f"alarm {name} cleared"]


def test_one_alarm_beside_another_is_journalled_alone():
    journal = Journal()
    hurried = [journal.alarms(*names) for names in (["fire"], ["fire", "bus_stuck"], ["bus_stuck"])]
    assert hurried == [True, True, False] and journal[1:] == ["alarm bus_stuck raised", "alarm fire cleared"]


def test_a_fire_has_its_own_allowance():
    journal = Journal()
    hurried = [journal.alarms(*[name][:on]) for name in ("bus_stuck", "fire") for on in (1, 0) * 8]
    assert hurried[::2] == ([True] * 6 + [False] * 2) * 2


def new_log():
    written = []
    return EventLog("events", 2, lambda name, append, data: written.append(data.decode())), written


def test_events_go_out_after_a_minute_with_their_repeats_counted():
    log, written = new_log()
    log.pass_time(None, 600)
    for text in ("one", "one", "one", "two", "x" * 200, "x" * 200):
        log.add(NOON_S, text)
    log.pass_time(None, 59)
    assert written == []
    log.pass_time(None, 1)
    lines = written[0].splitlines()
    assert [line[21:] for line in lines] == ["one", "one, 2 more times", "two", "x" * 120, "x" * 120]
    assert (lines[0][:21], lines[-1][:10]) == ("2026-06-21T11:00:00Z ", "(no clock)")
    log.add(None, "x" * 200)
    log.flush(None), log.flush(None)
    assert [text.count("\n") for text in written] == [5, 1]


def test_a_full_batch_of_events_does_not_wait():
    log, written = new_log()
    for number in range(32):
        log.add(NOON_S, f"{number:010}")
    assert list(map(len, written)) == [1024]


@pytest.mark.parametrize("inside", [None, Reading(321.0)])
@pytest.mark.parametrize(("mode", "cloud", "flag"), [("emergency", None, True), ("auto", 1, False), ("safe", 0, True)])
def test_a_minute_comes_back_as_it_was_stored(mode, cloud, flag, inside):
    status = Status(["one"])
    vars(status).update(mode=mode, cloud=cloud, alarms=flag, lux=98765.0, l20=0.0, duties=[0.6])
    record = minutes.pack_record(status, flag, not flag, inside)
    batch = minutes.batch_at(b"." + minutes.pack_batch(100, bytes(len(record)) + record, len(record)), 1, len(record))
    assert minutes.unpack_record(*batch, 1, len(record)) == {
        "utc_s": 6060,
        "mode": mode,
        "cloud": cloud,
        "alarmed": flag,
        "saturated": flag,
        "has_meter": not flag,
        "lux": pytest.approx(98765, rel=1e-4),
        "meter_l20": None,
        "l20": 0,
        "duty": 0.6,
        **({"inside_lux": pytest.approx(321, rel=1e-4)} if inside else {}),
    }


def test_findings_are_journalled_only_as_an_alarm_that_has_them_is_raised():
    journal = Journal()
    lighting = SimpleNamespace(traffic=None, direction=None, shortfall=Shortfall())
    controller = SimpleNamespace(lighting=lighting, findings=lambda: ["this"])
    for names in (["fire"], ["fire", "lux_low"], ["lux_low"], []):
        journal.status.alarms = sum(map(alarm_bit, names))
        journal.chronicle.note(journal.status, 1, None, controller)
    assert [line.split()[-1] for line in journal] == ["raised", "raised", "this", "cleared", "cleared"]
