"""What the board commands say when there is no board to talk to. The rest is tested on the emulator."""

import itertools
import os
import pty
from types import SimpleNamespace

import pytest
import serial

from host_sim import shipped
from host_sim.builder import build
from host_sim.errors import InputError
from host_sim.link import flash, micropython, port, pull
from tests.support import site_file_with, write_site


@pytest.fixture
def silent_port():
    ends = pty.openpty()
    yield os.ttyname(ends[1])
    for end in ends:
        os.close(end)


@pytest.mark.parametrize("command", [("flash", shipped.DEMO_SITE), ("console", "status"), ("pull",)])
@pytest.mark.slow
def test_no_board_and_a_busy_port(portalux, monkeypatch, silent_port, tmp_path, command):
    monkeypatch.setattr(port.list_ports, "comports", list)
    assert portalux(*command).refused("no board found", "--port")
    assert portalux(*command, "--port", tmp_path / "ttyACM9").refused("ttyACM9", "no board")
    with serial.Serial(silent_port, exclusive=True):
        assert portalux(*command, "--port", silent_port).refused("busy")


def test_a_port_where_nothing_answers(silent_port):
    with port.connect(silent_port) as link, pytest.raises(InputError, match="nothing answers"):
        link.patience_s = 0.3
        link.expect_portalux()


@pytest.mark.parametrize(
    ("platform", "version", "mpy", "words"),
    [
        ("rp2", (1, 22, 2), 0x1206, "1.22.2"),
        ("rp2", (2, 0, 0), 7, "2.0.0"),
        ("esp32", (1, 27, 0), 0x2B06, "--board esp32"),
    ],
)
def test_the_wrong_micropython(platform, version, mpy, words):
    with pytest.raises(InputError, match=words):
        flash.check_micropython("pico", platform, version, mpy)


@pytest.mark.parametrize(
    ("board", "platform", "machine", "words"),
    [
        ("esp32", "esp32", "ESP32C3 module with ESP32C3", "ESP32-C3, for which there is no pin map"),
        ("esp32", "esp32", "Generic ESP32S3 module with ESP32S3", "--board esp32-s3"),
        ("esp32-s3", "esp32", "Generic ESP32 module with ESP32", "--board esp32,"),
        ("pico", "rp2", "Raspberry Pi Pico2 with RP2350", "--board pico2"),
        ("pico", "pyboard", "PYBv1.1 with STM32F405RG", "STM32F405RG, for which there is no pin map"),
    ],
)
def test_the_wrong_chip(board, platform, machine, words):
    with pytest.raises(InputError, match=words):
        flash.check_micropython(board, platform, (1, 27, 0), 0x1306, machine)


def test_a_port_that_has_gone_is_closed_so_that_its_name_is_free():
    near, far = pty.openpty()
    link = port.Port(os.ttyname(far))
    os.close(near)
    os.close(far)
    link.close()
    assert not link.transport.serial.is_open


@pytest.mark.parametrize(
    ("serial_number", "comes_back", "name"),
    [
        ("e660c0d1c7654321", [("COM3", "e660c0d1c7000000", "1-1"), ("COM9", "e660c0d1c7654321", "1-2")], "COM9"),
        ("0001", [("COM3", "0001", "1-2"), ("COM9", "0001", "1-1")], "COM9"),  # a bridge is told by its socket
        (None, [("COM3", None, "1-2")], None),
    ],
)
def test_only_the_same_board_is_taken_up_again(monkeypatch, serial_number, comes_back, name):
    def listing(ports):
        fields = ("device", "serial_number", "location")
        return [SimpleNamespace(vid=0x2E8A, pid=5, **dict(zip(fields, one))) for one in ports]

    def transport(device, *_, **__):
        opened.append(device)
        line = SimpleNamespace(is_open=len(opened) > 1, write=len, in_waiting=0, read=lambda count: b">>> ")
        return SimpleNamespace(serial=line, is_pty=False)

    opened, lists = [], itertools.chain([[("COM3", serial_number, "1-1")], []], itertools.repeat(comes_back))
    monkeypatch.setattr(port.list_ports, "comports", lambda: listing(next(lists)))
    monkeypatch.setattr(port, "SerialTransport", transport)
    monkeypatch.setattr(port, "time", SimpleNamespace(monotonic=itertools.count().__next__, sleep=abs))
    assert port.Port("com3").knock() == ("repl" if name else "")
    assert opened[1:] == ([name] if name else [])


def test_flash_says_what_it_waits_for_and_soon_gives_up_on_a_wrong_port(silent_port, monkeypatch, capsys):
    clock = itertools.count(0, 0.5)
    monkeypatch.setattr(port.SerialTransport, "_is_pty_device", staticmethod(lambda name: False))
    monkeypatch.setattr(port, "time", SimpleNamespace(monotonic=clock.__next__))
    with port.connect(silent_port) as link, pytest.raises(InputError, match="is it the right port"):
        link.transport.serial.timeout = 0
        flash.flash(link, "pico", {}, print)
    assert next(clock) < 10 and f"Waiting up to 8 s for an answer on {silent_port}" in capsys.readouterr().err


def test_the_board_option_against_the_sites_own(portalux):
    done = portalux("flash", write_site(board={"name": "pico"}), "--board", "esp32")
    assert done.refused("board.name is pico", "--board says esp32")


def test_which_releases_can_hang_on_usb():
    versions = [(1, 24, 0), (1, 26, 0), (1, 26, 1), (1, 27, 0)]
    assert [bool(micropython.usb_warning("pico", version)) for version in versions] == [True, True, False, False]
    assert not micropython.usb_warning("esp32", (1, 24, 0))


def test_time_in_which_the_host_was_held_up_is_not_counted_against_the_board(silent_port, monkeypatch):
    hours = itertools.count(0, 3600)
    monkeypatch.setattr(port, "time", SimpleNamespace(monotonic=lambda: next(hours)))
    with port.connect(silent_port) as link:
        pieces = iter([b"", b"", b"late\r\n\r\n"])
        link.transport.serial.read = lambda count: next(pieces)
        assert link.ask("status") == ["late"]


@pytest.mark.slow
def test_the_firmware_compiles_for_each_board(board_name):
    files = build.all_files(site_file_with(board_name))
    assert b'"/portalux/control/controller.mpy"' in files["/firmware.bin"] and files["/archive.mpy"].startswith(
        b"M\x06"
    )
    assert files["/full_light.txt"].startswith(
        b"chip=RP2040 6=0 7=0" if board_name == "pico" else b"chip=ESP32 25=0 26=0"
    )


def test_the_freeze_manifest_names_what_exists(board_name):
    folder, frozen = shipped.pin_map_path(board_name).parent, []

    def freeze(name, base_path=".", opt=None):
        frozen.append((folder / base_path / name).exists())

    exec((folder / "manifest.py").read_text(), {"include": lambda path: None, "package": freeze, "module": freeze})
    assert frozen == [True] * 3


@pytest.mark.parametrize("lines", [["file /a 3", "QUJD"], ["file /a 4", "QUJD", "end"], ["file /a 3", "QU?D", "end"]])
def test_a_dump_that_is_not_whole_is_refused(lines):
    with pytest.raises(InputError, match="whole"):
        pull.stored_files(lines)


def test_emulate_says_how_to_get_an_image(portalux, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert portalux("emulate").refused("make test", "--image")
    assert portalux("emulate", "--image", shipped.DEMO_SITE).refused("not a UF2")
