"""What `Board` asks of MicroPython, whose modules are mocks here."""

import struct
import sys
import tracemalloc
from types import SimpleNamespace
from unittest.mock import ANY, Mock, call

import pytest

from host_sim import shipped

SOURCE = shipped.PACKAGE / "device" / "board.py"
LINE = {"unit": 1, "baud": 9600, "tx_pin": 4, "rx_pin": 5}


@pytest.fixture
def make(monkeypatch):
    def board_on(platform="rp2", free_bytes=90_000):
        port = Mock()
        port.sys = Mock(platform=platform, modules={}, path=[""])
        port.sys.implementation = SimpleNamespace(version=(1, 29, 0, ""), _machine="A board with a chip")
        port.gc.mem_free.return_value = free_bytes
        port.esp32.idf_heap_info.return_value = [(15_000, 900, 400, 300), (113_000, 58_000, 50_000, 57_000)]
        port.select.poll.side_effect = [port.readable, port.writable]
        port.machine.Pin.side_effect = lambda number, *mode, **level: (number, *mode, *level.values())
        with monkeypatch.context() as patch:
            for name in ("gc", "select", "sys", "time", "machine", "vfs", "esp", "esp32"):
                patch.setitem(sys.modules, name, getattr(port, name))
            exec(compile(SOURCE.read_text(encoding="utf-8"), SOURCE, "exec"), names := {})
            return names["Board"](), port

    return board_on


def test_it_describes_itself_and_silences_only_an_esp32s_log(make):
    board, port = make()
    assert board.description == "rp2, MicroPython 1.29.0, A board with a chip" and not port.esp.mock_calls
    _, port = make("esp32")
    port.esp.osdebug.assert_called_once_with(0, port.esp.LOG_NONE)


def test_waits_collections_and_the_watchdog_reach_the_port(make):
    board, port = make()
    port.reset_mock()
    board.sleep_ms(3), board.pause_us(5), board.collect(), board.start_watchdog(), board.feed_watchdog(), board.reset()
    assert port.mock_calls == [
        call.time.sleep_ms(3),
        call.time.sleep_us(5),
        call.gc.collect(),
        call.machine.WDT(timeout=8000),
        call.machine.WDT().feed(),
        call.machine.reset(),
    ]


def test_reset_causes(make):
    board, port = make()
    for name, cause in (("WDT_RESET", "watchdog"), ("HARD_RESET", "panic"), ("PWRON_RESET", "power")):
        port.machine.reset_cause.return_value = getattr(port.machine, name)
        assert board.reset_cause() == cause


def test_inputs_are_pulled_up_and_the_bus_is_let_go_and_slow(make):
    board, port = make()
    pin = port.machine.Pin
    assert [board.input(3), board.open_drain(4)] == [(3, pin.IN, pin.PULL_UP), (4, pin.OPEN_DRAIN, 1)]
    board.i2c({"unit": 0, "sda_pin": 4, "scl_pin": 5})
    port.machine.I2C.assert_called_once_with(0, sda=(4,), scl=(5,), freq=100_000, timeout=50_000)


@pytest.mark.parametrize(("parity", "code", "stop_bits"), [("even", 0, 1), ("odd", 1, 1), ("none", None, 2)])
def test_a_modbus_character_has_eleven_bits_unless_the_site_says_otherwise(make, parity, code, stop_bits):
    board, port = make()
    board.uart(LINE | {"parity": parity})
    port.machine.UART.assert_called_with(
        1, baudrate=9600, parity=code, stop=stop_bits, tx=(4,), rx=(5,), rxbuf=512, txbuf=256
    )
    board.uart(LINE | {"parity": parity}, 1, 64)
    port.machine.UART.assert_called_with(1, baudrate=9600, parity=code, stop=1, tx=ANY, rx=ANY, rxbuf=64, txbuf=256)
    board.uart(LINE | {"parity": parity, "baud": 115200})
    assert port.machine.UART.call_args.kwargs["rxbuf"] == 1024


def test_free_bytes_are_counted_after_a_collection_and_without_an_esp32s_unclaimed_piece(make):
    board, port = make()
    assert board.free_bytes(False) == 90_000 and not port.gc.collect.called
    assert board.free_bytes() == 90_000 and port.gc.collect.called
    assert make("esp32")[0].free_bytes() == 40_000


@pytest.mark.parametrize(("free_bytes", "garbage_bytes"), [(90_000, 74_000), (18_000, 6000)])
def test_a_collection_is_due_with_16_kb_left_or_a_third_of_a_small_heap_used(make, free_bytes, garbage_bytes):
    board, port = make(free_bytes=free_bytes)
    board.collect_if_due()
    board.plan_collections()
    assert not port.gc.threshold.called
    board.collect_if_due()
    assert port.gc.threshold.mock_calls == [call(garbage_bytes), call(-1)]


@pytest.mark.parametrize(("free_bytes", "threshold"), [(90_000, 82_000), (12_000, 6000)])
def test_the_start_keeps_a_gap_of_8_kb_or_half_of_a_small_heap(make, free_bytes, threshold):
    board, port = make(free_bytes=free_bytes)
    board.forget_set_up(), board.forget_modules()
    assert port.gc.threshold.mock_calls == [call(threshold)] * 2 and not port.vfs.umount.called


def test_what_only_the_start_needed_is_let_go(make):
    board, port = make()
    kept = {"archive": port.archive, "portalux.device": 0}
    port.sys.modules.update(kept | dict.fromkeys(("pin_map", "portalux", "_site", "portalux.site_keys")))
    port.sys.path.insert(0, "/fw")
    board.forget_validator(), board.forget_set_up()
    assert port.sys.modules == kept
    board.forget_modules()
    assert (port.sys.modules, port.sys.path, port.vfs.umount.mock_calls) == ({}, [""], [call("/fw")])


def test_the_console_is_read_a_byte_at_a_time_and_never_waited_for(make):
    board, port = make()
    port.readable.ipoll.side_effect, port.sys.stdin.buffer.read.side_effect = [[], [1], [1]], [b"A", b""]
    assert [board.console_read() for _ in range(3)] == [-1, 65, -1]
    assert port.readable.mock_calls == [call.register(port.sys.stdin, port.select.POLLIN), *[call.ipoll(0)] * 3]
    assert port.sys.stdin.buffer.read.mock_calls == [call(1)] * 2


def test_the_console_is_written_while_it_has_room_for_at_most_4_ms(make):
    board, port = make()
    port.time.ticks_diff.side_effect = [1, 2, 3, 4, 1, 1]
    port.writable.ipoll.side_effect = [[1], [1], [1], [1], [1], [], [1]]
    port.sys.stdout.buffer.write.side_effect = (written := bytearray()).extend
    assert [board.console_write(b"abcdefg", start) for start in (1, 5, 6)] == [5, 6, 7]
    assert written == b"bcdefg" and port.sys.stdout.buffer.write.call_count == 6
    assert port.writable.mock_calls == [call.register(port.sys.stdout, port.select.POLLOUT), *[call.ipoll(0)] * 7]


@pytest.mark.parametrize(("platform", "slots"), [("rp2", 0), ("esp32", 5000)])
def test_only_an_esp32_claims_a_gap_of_5000_slots_and_then_leaves_it_free(make, platform, slots):
    board, _ = make(platform)
    board.forget_set_up()  # the mocks allocate at their first use
    tracemalloc.start()
    board.forget_set_up()
    kept_bytes, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes / struct.calcsize("P") == pytest.approx(slots, abs=2000) and kept_bytes < 16_000
