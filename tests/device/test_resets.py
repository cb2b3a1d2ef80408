"""Why the board restarted, and the count of crashes."""

import io

import pytest

from portalux.device import records, resets
from portalux.device.resets import Resets
from portalux.device.storage import Storage


def after(cause, **saved):
    if saved:
        records.save("boot", saved)
    return Resets(Storage(), cause)


@pytest.mark.parametrize(
    ("hardware", "note", "cause", "crashes"),
    [
        ("power", "", "power", 0),
        ("watchdog", "", "watchdog", 2),
        ("panic", "", "panic", 2),
        ("watchdog", "exception ValueError()", "exception ValueError()", 2),
        ("watchdog", "reboot", "reboot", 1),
        ("power", "update", "update", 1),
    ],
)
def test_a_note_outranks_the_hardware_and_is_used_once(flash, hardware, note, cause, crashes):
    found = after(hardware, note=note, crashes=1)
    assert (found.cause, found.crashes, found.crashed, found.is_maintenance) == (cause, crashes, crashes == 2, False)
    assert records.load("boot") == {"note": "", "crashes": crashes}


def test_a_plain_power_up_writes_nothing_and_the_first_crash_counts_as_one(flash):
    found = after("power")
    found.forgive()
    assert not flash.files
    found = after("watchdog")
    assert records.load("boot")["crashes"] == 1
    found.forgive()
    assert records.load("boot")["crashes"] == found.crashes == 0


def test_a_damaged_note_is_replaced(flash):
    flash.files["/boot.dat"] = b"?"
    assert after("power").crashes == 0 and records.load("boot") == {"note": "", "crashes": 0}


def test_maintenance_comes_once_and_not_at_all_if_its_note_cannot_be_cleared(flash):
    assert after("watchdog", note="maintenance").is_maintenance
    assert after("watchdog").cause == "end of maintenance"
    records.save("boot", {"note": "maintenance"})
    flash.is_broken = True
    assert not after("watchdog").is_maintenance


@pytest.mark.parametrize(
    ("number", "place"),
    [(2, "a.py, one"), (3, "a.py, two"), (4, "b.py, Lamp.set"), (1, None), (5, None), ("x", None)],
)
def test_a_crash_is_placed_by_the_builds_list_of_functions(flash, monkeypatch, number, place):
    monkeypatch.setattr(resets, "open", lambda *_: io.BytesIO(b"a.py . one two\nb.py Lamp. set\n"), raising=False)
    line = f'File "portalux", line {number}, in a'
    after("power").note("exception", line)
    assert after("watchdog").place == (place or line)
