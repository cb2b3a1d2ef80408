import json

import pytest

from host_sim.link import pull
from portalux.device import minutes, records
from tests.support import NOON_S, read_csv

# As the first release wrote them. Every later one must read these.
STATE_1 = b'portalux state 1 636ab987\n{"window_permille":700,"snow":"on","usage":{"threshold":[7200,80,1800000]}}'
MINUTES_1 = bytes.fromhex("01013432c50159c9ffff7f8a5909e441f18f")


def pulled(board):
    return pull.convert(pull.stored_files(board.command("journal dump")), pytest.fail)


def test_format_1_opens(new_board):
    board = new_board()
    board.filesystem.files["/state.dat"] = STATE_1
    board.run(2)
    assert board.command("counters")[0].startswith("threshold: 2 h 00 min, 80.5")
    assert board.command("snow")[0].startswith("snow on") and "window_dirty" in board.command("alarms")[0]
    record = minutes.unpack_record(*minutes.batch_at(MINUTES_1, 0), 0)
    assert (record["utc_s"], record["lux"], record["mode"]) == (NOON_S, pytest.approx(30000, rel=2e-4), "auto")


def test_every_changed_byte_of_a_record_is_noticed():
    for place in range(len(STATE_1)):
        with pytest.raises(records.DamagedError):
            records.decode("state", STATE_1[:place] + bytes([STATE_1[place] ^ 4]) + STATE_1[place + 1 :])


def test_counters_and_snow_outlast_a_power_cut_but_an_override_does_not(board):
    board.run(3700)
    board.command("snow on"), board.command("override 10")
    board.cut_power()
    board.run(3)
    assert board.command("counters")[0].startswith("threshold: 1 h 01 min")
    assert json.loads(board.command("status json")[0])["mode"] == "auto" and board.light() == 1


@pytest.mark.parametrize("trouble", [{"blocks": 0}, {"is_broken": True}])
def test_a_full_or_broken_filesystem_never_stops_control(board, trouble):
    vars(board.filesystem).update(trouble)
    board.run(4000)
    assert board.light() < 0.5 and board.port.resets == [] and board.command("alarms")[0].startswith("storage_fault")
    vars(board.filesystem).update(blocks=352, is_broken=False)
    board.run(3700)
    assert board.command("alarms") == ["no alarms"]


def test_a_damaged_state_is_an_alarm_and_not_a_crash(new_board):
    board = new_board()
    board.filesystem.files["/state.dat"] = STATE_1[:-9]
    board.run(2)
    assert board.light() < 0.5 and "state.dat is damaged" in " ".join(board.command("journal"))
    assert board.command("alarms")[0].startswith("storage_fault")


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
    assert board.filesystem.used_blocks() < 115
    kept = pull.convert(board.filesystem.files, pytest.fail)
    assert 30 * 1440 <= kept["journal.csv"].count("\n") <= 32 * 1440
    assert "something 4950" in kept["events.txt"] and "something 1000" not in kept["events.txt"]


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
        [float(row["board_duty"]) for row in journal], abs=0.005
    )
    assert len(board.command("journal minutes 65")) == 66


def test_damage_costs_only_its_own_batch():
    warnings = []
    data = MINUTES_1 + MINUTES_1[:7] + b"\0" + MINUTES_1[8:] + MINUTES_1
    assert len(list(pull.minute_records("file", data, warnings.append))) == 2 and "18 damaged bytes" in warnings[0]
