import csv
import json

import pytest

from host_sim.link import pull
from portalux import utc
from portalux.device import minutes, records
from portalux.device.storage import Allowance
from tests.support import NOON_S, read_csv

# As the first release wrote them. Every later one must read these.
STATE_1 = b'portalux state 1 636ab987\n{"window_permille":700,"snow":"on","usage":{"threshold":[7200,80,1800000]}}'
MINUTES_1 = bytes.fromhex("01013432c50159c9ffff7f8a5909e441f18f")
INSIDE = {"chip": "opt3001", "address": 0x45, "output": "threshold", "lux_per_cd_m2": 15}


def pulled(board):
    return pull.convert(pull.stored_files(board.command("journal dump")), pytest.fail)


def test_format_1_opens(new_board):
    board = new_board()
    board.filesystem.files["/state.dat"] = STATE_1
    board.run(2)
    assert board.command("counters")[0].startswith("threshold: 2 h 00 min, 80.5")
    assert board.command("snow")[0].startswith("snow on") and "x 1.50 for the window" in " ".join(board.command("why"))
    record = minutes.unpack_record(*minutes.batch_at(MINUTES_1, 0), 0)
    assert (record["utc_s"], record["lux"], record["mode"]) == (NOON_S, pytest.approx(30000, rel=2e-4), "auto")


def test_every_changed_byte_of_a_record_is_noticed():
    for place in range(len(STATE_1)):
        with pytest.raises(records.DamagedError):
            records.decode("state", STATE_1[:place] + bytes([STATE_1[place] ^ 4]) + STATE_1[place + 1 :])


def run_under_cloud(board, seconds):
    """Light that never moves would be a stuck sensor."""
    for spell in range(seconds // 100):
        board.world.lux = 26000 + 2000 * (spell % 4)
        board.run(100)


@pytest.mark.slow
def test_counters_and_snow_outlast_a_power_cut_but_an_override_does_not(board):
    run_under_cloud(board, 3700)
    board.command("snow on"), board.command("override 10")
    board.cut_power()
    board.run(3)
    assert board.command("counters")[0].startswith("threshold: 1 h 01 min")
    assert json.loads(board.command("status json")[0])["mode"] == "auto" and board.light() == 1


@pytest.mark.parametrize("trouble", [{"blocks": 0}, {"is_broken": True}])
@pytest.mark.slow
def test_a_full_or_broken_filesystem_never_stops_control(board, trouble):
    vars(board.filesystem).update(trouble)
    run_under_cloud(board, 4000)
    assert board.light() < 0.5 and board.port.resets == [] and board.command("alarms")[0].startswith("storage_fault")
    vars(board.filesystem).update(blocks=352, is_broken=False)
    run_under_cloud(board, 3700)
    assert board.command("alarms") == ["no alarms"]


def test_a_damaged_state_is_an_alarm_and_not_a_crash(new_board):
    board = new_board()
    board.filesystem.files["/state.dat"] = STATE_1[:-9]
    board.run(2)
    assert board.light() < 0.5 and "state.dat is damaged" in " ".join(board.command("journal"))
    assert board.command("alarms")[0].startswith("storage_fault")


@pytest.mark.slow
def test_the_journal_keeps_thirty_days_and_no_more_than_its_bound(new_board):
    board = new_board()
    board.run(2)
    storage, record = board.device().storage, minutes.pack_record(board.device().status, False, False)
    writes = board.filesystem.writes
    for minute in range(1, 45 * 1440):
        storage.utc_s = NOON_S + 60 * minute
        storage.add_minute(record)
    assert board.filesystem.writes - writes <= 45 * 24
    for number in range(5000):
        storage.event(f"console something {number}")
    assert board.filesystem.used_blocks() <= 115
    kept = pull.convert(board.filesystem.files, pytest.fail)
    assert 30 * 1440 <= kept["journal.csv"].count("\n") <= 32 * 1440
    assert "something 4950" in kept["events.txt"] and "something 1000" not in kept["events.txt"]


@pytest.mark.slow
def test_a_pulled_journal_replays_to_the_same_light(new_board, portalux, tmp_path):
    board = new_board(name="pico", meter={"chip": "ads1115"})
    for minute in range(70):
        board.world.lux = 20000 + 1000 * minute
        board.world.l20, board.cabinet.lux.plugged_in = board.world.lux / 28, minute != 30
        board.run(60)
    for name, text in pulled(board).items():
        (tmp_path / name).write_text(text)
    assert "alarm lux_missing raised" in (tmp_path / "events.txt").read_text()
    assert portalux("simulate", "site.toml", "--log", "journal.csv", "--csv", "out.csv").code == 0
    journal, replayed = read_csv("journal.csv"), read_csv("out.csv")
    assert len(journal) == 69 and [row["lux"] for row in replayed].count("") == 2
    assert [float(row["duty_threshold"]) for row in replayed] == pytest.approx(
        [float(row["board_duty"]) for row in journal], abs=0.011
    )
    assert len(board.command("journal minutes 65")) == 66


def test_damage_costs_only_its_own_batch():
    warnings = []
    data = MINUTES_1 + MINUTES_1[:7] + b"\0" + MINUTES_1[8:] + MINUTES_1
    assert len(list(pull.minute_records("file", data, warnings.append))) == 2 and "18 damaged bytes" in warnings[0]


def on_flash(board):
    return pull.convert(board.filesystem.files, pytest.fail)["events.txt"]


def test_a_fire_reaches_flash_at_once_even_after_other_alarms_have_used_their_allowance(new_board):
    board = new_board(board={"fire_pin": 3})
    board.run(10)
    kept = []
    for _ in range(8):
        before = on_flash(board).count("override_dim raised")
        board.command("override 0")
        board.run(0.2)
        kept.append(on_flash(board).count("override_dim raised") - before)
        board.command("auto")
    assert kept == [1] * 6 + [0] * 2
    board.cabinet.fire = True
    board.run(1.1)
    board.cut_power()
    board.run(0.2)
    assert on_flash(board).endswith("alarm fire raised\n")


def test_an_allowance_gives_96_a_day_and_saves_up_no_more_than_six():
    allowance = Allowance()
    assert sum(allowance.take(second) for second in range(1, 86401)) == 5 + 96
    assert sum(allowance.take(10**7 + second) for second in range(100)) == 6


def test_a_bouncing_supply_writes_nothing_even_with_an_alarm_up(new_board):
    board = new_board()
    board.cabinet.clock.power_on()
    for _ in range(5):
        board.run(4)
        board.cut_power()
    assert board.filesystem.writes == 0
    board.run(8)
    assert "clock_invalid raised" in on_flash(board)


def test_a_doubt_is_saved_as_it_arises(new_board):
    board = new_board()
    board.run(10)
    board.world.lux = 100
    board.run(200)
    assert "/state.dat" in board.filesystem.files and board.command("alarms")[0].startswith("lux_covered")


@pytest.mark.parametrize("is_dated", [True, False])
def test_pull_keeps_minutes_with_no_clock(new_board, portalux, tmp_path, is_dated):
    board, warnings = new_board(), []
    board.run(300)
    board.cabinet.clock.plugged_in, board.world.lux = False, 20000
    board.run(600)
    board.world.start_s += 0 if is_dated else 7200  # as if it had been without power too
    board.cabinet.clock.plugged_in, board.world.lux = True, 30000
    board.run(1)
    board.command("time set " + utc.to_text(board.world.utc_s))
    board.run(300)
    for name, text in pull.convert(pull.stored_files(board.command("journal dump")), warnings.append).items():
        (tmp_path / name).write_text(text)
    lost = [row for row in read_csv("journal.csv") if row["board_clock"] == "lost"]
    assert len(lost) in (9, 10) and float(lost[0]["lux"]) == pytest.approx(20000, rel=0.01)
    assert (lost[2]["time"][:16], len(warnings)) == (("2026-06-21T11:08", 0) if is_dated else ("", 1))
    assert portalux("simulate", "site.toml", "--log", "journal.csv", "--csv", "out.csv").code == 0


def test_hand_readings_outlast_a_power_cut_and_come_out_in_the_l20_column(new_board, portalux, tmp_path):
    board = new_board()
    board.run(135)
    board.world.lux = 41000
    board.run(2)
    assert board.command("reading 1520.5")[0].startswith("ok: 1520.5 cd/m2 at 4")
    board.cut_power()
    board.run(200)
    board.world.lux = 25000
    board.run(2)
    board.command("reading 900")
    board.run(300)
    for name, text in pulled(board).items():
        (tmp_path / name).write_text(text)
    rows = read_csv("journal.csv")
    assert [(row["time"][11:18], float(row["lux"]), float(row["l20"])) for row in rows if row["l20"]] == [
        ("11:02:1", pytest.approx(41000, rel=0.002), 1520.5),
        ("11:05:3", pytest.approx(25000, rel=0.002), 900),
    ]
    assert [row["time"] for row in rows] == sorted(row["time"] for row in rows)
    replay = portalux("simulate", "site.toml", "--log", "journal.csv")
    assert replay.code == 0 and "meter_fault" not in replay.out
    board.cabinet.lux.plugged_in = False
    board.run(2)
    assert board.command("reading 900")[0].startswith("error: ")


def test_the_inside_sensor_is_journalled_beside_a_released_batch_for_31_days(new_board):
    board = new_board(inside=INSIDE)
    board.filesystem.folders.add("/journal")
    board.filesystem.files["/journal/minutes-1"] = MINUTES_1
    board.run(190)
    lux = float(next(line for line in board.command("status") if line.startswith("inside")).split()[1])
    rows = list(csv.DictReader(pulled(board)["journal.csv"].splitlines()))
    assert rows[0]["board_inside_lux"] == "" and float(rows[-1]["board_inside_lux"]) == pytest.approx(lux, rel=0.05)
    assert len(board.command("journal minutes")) == 1 + len(rows)
    storage = board.device().storage
    for minute in range(4, 34 * 1440):
        storage.utc_s = NOON_S + 60 * minute
        storage.add_minute(bytes(10))
    stored = sum(len(data) for path, data in board.filesystem.files.items() if "minutes-" in path)
    assert 31 * 24 <= stored / 610 <= 33 * 24


def test_the_journal_says_what_was_found_behind_dim_lamps(new_board):
    board = new_board(inside=INSIDE)
    board.run(300)
    board.cabinet.lamps[0] /= 2
    board.run(300)
    after = on_flash(board).partition("alarm lamps_dim raised\n")[2]
    assert after[21:].startswith("found ") and "threshold" in after
