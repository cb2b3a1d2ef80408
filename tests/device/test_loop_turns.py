"""What the loop does in each turn, and how long it sleeps, with lines that do as each test says."""

from unittest.mock import Mock

import pytest

from portalux.device.loop import Device
from portalux.device.resets import Resets
from portalux.device.storage import Storage
from tests.device.fakes import Ticks


class Loop(Ticks):
    """The board under a device in safe mode. `done` lists what was given a turn."""

    def __init__(self):
        storage, self.done, self.waits = Storage(), [], {"console": 1000, "modbus": 1000}
        self.device = Device(self, storage, Resets(storage, "power"))
        self.device.console = Mock(poll=lambda: self.poll("console"))
        self.device.modbus = Mock(poll=lambda: self.poll("modbus"), is_sending=False, has_answered=False)

    def poll(self, name):
        self.done.append(name)
        return self.waits[name]

    def feed_watchdog(self):
        self.done.append("step")

    def collect_if_due(self):
        self.done.append("collect")

    def reset(self):
        raise SystemExit

    def turns(self, after_ms=0):
        """What is done up to the first sleep, and that sleep."""
        self.now_ms += after_ms
        self.done.clear()
        for _ in range(20):
            if wait_ms := self.device.work():
                return " ".join(self.done), wait_ms
        return " ".join(self.done), 0


@pytest.fixture
def loop(flash):
    made = Loop()
    assert made.turns()[0].startswith("step collect modbus console")
    return made


def test_an_idle_loop_sleeps_91_ms_or_until_the_next_second(loop):
    assert [loop.turns(after_ms) for after_ms in (0, 950, 49)] == [("modbus console", wait) for wait in (91, 50, 1)]
    loop.device.modbus = None
    assert loop.turns(1)[1] == 91 and loop.device.steps == 2


def test_the_lines_get_a_turn_between_the_slices_of_a_second_unless_it_is_400_ms_old(loop):
    assert loop.turns(1400)[0] == "step collect modbus console collect modbus console"
    assert loop.turns(1001)[0] == "step collect collect modbus console"


@pytest.mark.parametrize("talker", ["console", "modbus"])
def test_a_line_that_is_talking_shortens_the_sleep_and_is_cleared_up_after(loop, talker):
    loop.waits[talker] = 4
    assert [loop.turns(), loop.turns()] == [("modbus console", 4), ("collect modbus console", 4)]


def test_nothing_else_is_begun_while_a_reply_is_leaving(loop):
    loop.device.modbus.is_sending = True
    assert loop.turns(2000) == ("modbus", 1)


def test_the_console_waits_while_a_reply_is_worked_out(loop):
    loop.device.modbus.has_answered, loop.waits["modbus"] = True, 4
    assert [loop.turns(), loop.turns()] == [("modbus", 4), ("collect modbus", 4)]


def test_the_console_is_told_of_each_second(loop):
    loop.turns(1000)
    assert loop.device.console.each_second.call_count == 2


def test_a_late_step_counts_all_its_seconds_and_keeps_the_beat(loop):
    assert loop.turns(3950)[1] == 50 and (loop.device.uptime_s, loop.device.steps) == (3, 2)
    loop.turns(50)
    assert (loop.device.uptime_s, loop.device.steps) == (4, 3)


def test_a_reply_has_300_ms_to_leave_before_a_restart_which_clears_the_count_of_crashes(loop, flash):
    loop.device.resets.crashes = 2
    loop.device.restart_soon("reboot")
    loop.turns(300)
    with pytest.raises(SystemExit):
        loop.turns(1)
    assert flash.files["/boot.dat"].endswith(b'{"note":"reboot","crashes":0}')
