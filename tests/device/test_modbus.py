import random
import struct

import pytest

from tests.support import NOON_S, frame


def exchange(board, data, seconds=0.4):
    board.port.uart_out.clear()
    board.port.uart_in += data
    board.run(seconds)
    return bytes(board.port.uart_out)


@pytest.fixture
def writable(new_board):
    def make(**more):
        board = new_board(modbus={"allow_writes": True} | more)
        board.run(3)
        return board

    return make


def test_input_registers(board):
    reply = exchange(board, frame("01 04 0000 003D"))
    assert reply == frame(reply[:-2].hex())
    version, mode, sky, cloud, alarms, time, lux = struct.unpack_from(">4H3I", reply, 3)
    assert (version, mode, sky, cloud, alarms) == (1, 1, 3, 1, 0)
    assert (time, lux) == (pytest.approx(NOON_S + 3, abs=1), pytest.approx(30000, abs=20))
    outputs, *duties = struct.unpack_from(">9H", reply, 3 + 2 * 20)
    assert (outputs, duties[0], duties[3:]) == (3, pytest.approx(10000 * board.light(), abs=2), [0xFFFF] * 5)
    assert exchange(board, frame("01 04 0006 0001"))[3:5] == reply[15:17]  # half of a two-word value


@pytest.mark.parametrize(
    ("request_hex", "reply_hex"),
    [
        ("01 01 0000 0001", "01 81 01"),
        ("01 11", "01 91 01"),
        ("01 2B 0E 01 00", "01 AB 01"),
        ("01 04 003D 0001", "01 84 02"),
        ("01 04 003C 0002", "01 84 02"),
        ("01 03 0000 0004", "01 83 02"),
        ("01 04 0000 0000", "01 84 03"),
        ("01 03 0000 007E", "01 83 03"),
        ("01 06 0003 0001", "01 86 02"),
        ("01 06 0000 0065", "01 86 03"),
        ("01 10 0000 0002 02 0001", "01 90 03"),
        ("01 10 0000 0003 06 0064 0005 0009", "01 90 03"),
    ],
)
def test_exceptions_change_nothing(writable, request_hex, reply_hex):
    board = writable()
    assert exchange(board, frame(request_hex)) == frame(reply_hex)
    assert exchange(board, frame("01 03 0000 0003")) == frame("01 03 06 0064 0000 0000")


def test_read_only_unless_the_site_allows_writes(board):
    assert exchange(board, frame("01 06 0001 0005")) == frame("01 86 01")
    assert board.command("journal 1")[-1].endswith("modbus refused 5 at 1")


@pytest.mark.parametrize("allow_dimming", [False, True])
def test_a_remote_override_dims_only_where_allowed(writable, allow_dimming):
    board = writable(allow_dimming=allow_dimming)
    automatic = board.light()
    assert exchange(board, frame("01 10 0000 0002 04 0005 000A")) == frame("01 10 0000 0002")
    board.run(300)
    assert board.light() == pytest.approx(0.05 if allow_dimming else automatic, abs=0.01)
    assert exchange(board, frame("01 06 0000 0064"), 2) == frame("01 06 0000 0064") and board.light() == 1
    board.run(300)
    assert board.device().status.mode == "auto"


def test_a_broadcast_write_is_done_and_not_answered(writable):
    board = writable()
    assert exchange(board, frame("00 06 0002 0001"), 2) == b"" and board.device().status.snow
    assert exchange(board, frame("00 04 0000 0001")) == b""


def test_a_busy_master_cannot_crowd_out_the_journal(writable):
    board = writable()
    for _ in range(30):
        exchange(board, frame("01 06 0002 0000")), exchange(board, frame("01 06 0000 0064"))
    assert {line[21:] for line in board.command("journal 2")[1:]} == {
        "modbus wrote 0 at 2, 29 more times",
        "modbus wrote 100 at 0, 29 more times",
    }
    for number in range(1500):
        exchange(board, frame(f"01 06 0000 {number % 100:04x}"), 0.12)
    assert board.command("journal 1")[0].endswith("reset power") and board.filesystem.used_blocks() < 16


def test_no_reply_to_a_bad_crc_a_stale_request_or_one_inside_anothers_data(board):
    ours = frame("01 04 0000 0001")
    assert exchange(board, ours[:-1] + b"\0") == b""
    assert exchange(board, ours + frame("02 04 0000 0001")) == b""
    assert exchange(board, frame("02 03 08" + ours.hex())) == b""


def test_a_master_that_never_pauses_does_not_starve_control(new_board):
    board = new_board(modbus={"baud": 9600})
    board.run(3)
    for _ in range(900):
        exchange(board, frame("01 04 0000 003D"), 0.15)
    assert board.port.longest_unfed_ms < 2000 and board.port.resets == []


def test_fuzzed_frames(writable):
    board, chance = writable(), random.Random(3)
    for _ in range(400):
        body = bytes([chance.choice((0, 1, 1, 2)), chance.choice((3, 4, 6, 16, chance.randrange(256)))])
        body += bytes(chance.choice((0, 0, 1, 2, 255)) for _ in range(chance.choice((0, 4, 4, 7, 9, 250))))
        reply = exchange(board, chance.choice((frame(body.hex()), chance.randbytes(chance.randrange(600)))), 0.5)
        assert reply == b"" or (reply[0] == 1 and reply == frame(reply[:-2].hex()))
    board.run(3)
    assert exchange(board, frame("01 04 0000 0001")) == frame("01 04 02 0001") and board.port.resets == []
