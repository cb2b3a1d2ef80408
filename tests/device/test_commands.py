"""Each console command that changes something: what it takes, what it refuses, and what it journals."""

import json

import pytest

from portalux import VERSION
from tests.device.fakes import journal, skip, stored
from tests.device.test_storage import INSIDE

METER = {"chip": "ads1115"}


def refusal(board, line):
    (reply,) = board.command(line)
    assert reply.startswith("error: "), line
    return reply[7:]


def test_a_line_is_up_to_80_characters_in_any_case(running):
    board = running()
    assert board.command("") == [f"Portalux {VERSION}. Type help for the commands."]
    assert board.command("SNOW".ljust(80)) == ["snow auto: the scene is taken as bare"]
    assert refusal(board, "snow".ljust(81)) == "the line is too long"
    assert refusal(board, "exec") == "unknown command; type help"
    assert refusal(board, "reboot now") == "reboot takes nothing after it"
    assert refusal(board, "status xml") == "use status, or status json"
    assert json.loads(*board.command("status json"))["mode"] == "auto"


def test_a_count_is_one_whole_number_of_up_to_six_digits(running):
    board = running()
    assert board.command("journal 999999")[0].endswith("reset power")
    for line in ("journal 1000000", "journal -1", "journal 1 2", "journal minutes x", "journal minutes 1 2"):
        assert refusal(board, line) == "expected a whole number; see help"


def test_help_with_and_without_the_manual(running):
    board = running()
    assert board.command("help why") == [
        "why                   how the light level was worked out",
        "Use it when the lamps seem too bright or too dim. The last lines are the zones.",
    ]
    assert board.command("help fire")[0].startswith("The fire contact is open")
    assert refusal(board, "help me").startswith("there is no help on that")
    listed = {line.split()[0] for line in board.command("help")}
    del board.filesystem.files["/manual.txt"]
    assert board.command("help") == [" ".join(sorted(listed))]


def test_in_safe_mode_only_the_commands_that_need_no_control_work(new_board):
    board = new_board()
    del board.filesystem.files["/site.dat"]
    assert board.command("status")[1:] == ["mode    safe", "alarms  site_invalid", "light   full: no site is stored"]
    assert board.command("alarms")[1:] == ["cause: no site is stored"] and len(board.command("version")) == 3
    assert refusal(board, "why") == "that is not available in safe mode; see alarms"


def test_a_command_that_comes_before_the_first_step_waits_for_it(new_board):
    assert new_board().command("status")[1] == "mode    auto"


def test_the_time_is_set_whole_and_shown_as_the_clock_then_has_it(running):
    board = running()
    assert board.command("time") == ["2026-06-21T11:00:02Z"]
    for line in ("time set", "time put 2026-06-22T10:00Z", "time set 2026-06-22T10:00", "time set 2026-06-22T10:00Z x"):
        assert refusal(board, line).startswith("give the time in UTC")
    assert refusal(board, "time set 2036-06-23T10:00Z").startswith("that is over ten years away")
    assert board.command("time set 2036-06-23T10:00Z confirm")[0].startswith("2036-06-23T10:00:0")
    assert board.command("status")[0].startswith("time    2036-06-23")
    board.cabinet.clock.plugged_in = False
    assert refusal(board, "time set 2036-06-23T10:00Z").startswith("the clock chip did not take the time")
    board.run(5)
    assert board.command("time") == ["no time: the clock is absent"]


def test_an_override_is_0_to_100_percent_for_up_to_720_minutes_and_60_by_default(running):
    board = running()
    for line in ("override", "override 50 threshold"):
        assert refusal(board, line) == "use override PERCENT [MINUTES [OUTPUT]]"
    for line in ("override 101", "override 50 721"):
        assert refusal(board, line) == "an override is 0 to 100 % for up to 720 minutes"
    assert board.command("override 99%") == ["ok: 99 % for 60 minutes; the light takes some minutes to fall"]
    assert board.light() == pytest.approx(0.99, abs=1e-4)
    assert board.command("override 100 720") == ["ok: 100 % for 720 minutes"] and board.light() == 1
    assert board.command("auto") == ["ok: automatic"]
    assert journal(board)[1:] == [
        "console override 99 % for 60 min",
        "console override 100 % for 720 min",
        "console auto",
    ]


def test_an_output_is_known_by_its_name_before_its_number_and_never_by_a_name_that_two_share(running):
    zones = {"2": "threshold", "Day Bank": "transition", "exit": "interior", "EXIT": "exit"}
    board = running(output=[{"name": name, "zone": zone, "full_cd_m2": 100} for name, zone in zones.items()])
    for given, name in (("2", "2"), ("1", "2"), ("day  bank", "Day Bank"), ("4", "EXIT")):
        assert board.command("auto " + given) == ["ok: automatic on " + name]
    for given in ("0", "5", "exit"):
        assert refusal(board, "auto " + given) == "give an output's name, or its number from 1: 2, Day Bank, exit, EXIT"


def test_snow_acts_and_is_saved_at_once(running):
    board = running()
    assert refusal(board, "snow on off") == "use snow on, snow off or snow auto"
    assert board.command("snow on") == ["snow on: the scene is taken as under snow"]
    assert stored(board, "state")["snow"] == "on" and journal(board)[1:] == ["console snow on"]


def test_cleaned_alone_is_the_lux_sensor_and_the_meter_and_a_part_must_be_fitted(running):
    bare, full = running(), running(meter=METER, inside=INSIDE)
    assert refusal(bare, "cleaned meter") == "this site has no meter"
    assert refusal(bare, "cleaned lamps") == "this site has no inside sensor"
    assert refusal(bare, "cleaned lux lux") == "use cleaned lux"
    assert refusal(full, "cleaned car") == "use cleaned lux, or cleaned meter, or cleaned lamps"
    tail = " on probation; the lamps stay bright until the readings are normal"
    assert bare.command("cleaned") == ["ok: lux" + tail] and stored(bare, "state")
    assert full.command("cleaned") + full.command("cleaned lamps") == ["ok: lux and meter" + tail, "ok: lamps" + tail]
    assert journal(full)[1:] == ["console cleaned lux", "console cleaned meter", "console cleaned lamps"]


def test_cleaned_warns_only_if_no_alarm_has_ended(running):
    board = running(daylight=0)
    assert len(board.command("cleaned")) == 1 and board.relay()
    board.cabinet.lux.plugged_in = False
    board.run(6)
    assert board.command("cleaned")[1:] == ["warning: no alarm has ended; see help cleaned"]


def test_a_reading_is_a_plain_number_over_0_and_up_to_100000(running):
    board = running(meter=METER)
    for text in ("", "0", "100001", "3.200", "3,200", "1.23.4", "-5", "1e3", "32 00"):
        assert refusal(board, "reading " + text) == "give the luminance in cd/m2, as in: reading 3200"
    for text in ("0.5", "3.25", "3.2000", "100000"):
        assert board.command("reading " + text)[0].startswith(f"ok: {float(text):.1f} cd/m2 at ")
    assert journal(board)[-1].startswith("console reading 100000.0 cd/m2 at ")


def test_a_reading_is_questioned_under_half_or_over_twice_the_boards_or_under_1000_lux(running):
    board = running(meter=METER)
    warnings = [board.command(f"reading {l20}")[1:] for l20 in (990, 1010, 3980, 4020)]
    assert list(map(len, warnings)) == [1, 0, 0, 1] and "far from the board's L20" in warnings[0][0]
    for lux, is_dark in ((990, True), (1010, False)):
        board.world.lux = lux
        board.run(2)
        assert ("too dark" in board.command("reading 2000")[-1]) == is_dark


@pytest.mark.parametrize("fault", ["clock", "lux", "glare"])
def test_a_reading_needs_the_time_and_an_unsaturated_lux(running, fault):
    board = running(daylight=400_000 if fault == "glare" else 30_000)
    board.cabinet.clock.plugged_in, board.cabinet.lux.plugged_in = fault != "clock", fault != "lux"
    board.run(5)
    assert refusal(board, "reading 2000") == "a reading needs the time and a good lux reading; see alarms"


def test_the_bench_holds_one_output_for_three_minutes_and_then_gives_ten_of_full_light(running):
    board = running()
    for words in ("1", "0 50", "4 50", "1 101", "1 50 loud"):
        assert refusal(board, "bench " + words).startswith("use bench OUTPUT PERCENT")
    assert board.command("bench") == ["not holding"]
    assert board.command("bench 3 100") == ["holding for 179 s, then full light"]
    board.command("bench 2 25")
    assert board.lights() == pytest.approx([1, 0.25, 1], abs=1e-4) and "console bench 2 25" in journal(board)
    skip(board, 177)
    assert board.light(1) < 1
    board.run(2)
    assert board.lights() == [1, 1, 1] and board.command("status")[1] == "mode    manual (600 s left)"
    assert board.command("status")[-1] == "override 100 % from bench, 600 s left; it does not dim"


@pytest.mark.parametrize(("word", "relay", "beats"), [("", False, 2), ("relay", True, 2), ("silent", True, 0)])
def test_a_bench_hold_is_an_alarm_whatever_the_relay_and_the_heartbeat_are_told(running, word, relay, beats):
    board = running(board={"heartbeat_pin": 28, "relay_ignores": ["lux_missing", "override_dim"]})
    board.command("bench 1 0 " + word)
    before = board.heartbeats()
    board.run(2)
    assert (board.relay(), board.heartbeats() - before) == (relay, beats)
    status = json.loads(*board.command("status json"))
    assert (status["alarms"], status["light_share"]) == ("override_dim", 0)


def test_the_selftest_gives_a_minute_of_full_light(running):
    board = running()
    board.command("selftest")
    assert board.lights() == [1, 1, 1] and board.command("status")[1] == "mode    manual (59 s left)"


@pytest.mark.parametrize("word", ["reboot", "maintenance"])
def test_a_restart_is_answered_and_journalled_first(running, word):
    board = running()
    assert board.command(word)[0].startswith("ok: restarting")
    board.run(1)
    assert board.port.resets == ["software"] and board.is_at_repl == (word == "maintenance")
    assert board.filesystem.files["/journal/events-1"].endswith(f" console {word}\n".encode())


def test_maintenance_is_refused_where_its_note_cannot_be_written(running):
    board = running()
    board.filesystem.is_broken = True
    assert refusal(board, "maintenance").startswith("the filesystem takes no writes")
