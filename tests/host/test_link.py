"""What the board commands say when there is no board to talk to. The rest is tested on the emulator."""

import os
import pty

import pytest
import serial

from host_sim import shipped
from host_sim.errors import InputError
from host_sim.link import build, flash, port, pull
from tests.support import site_file_with


@pytest.fixture
def silent_port():
    ends = pty.openpty()
    yield os.ttyname(ends[1])
    for end in ends:
        os.close(end)


@pytest.mark.parametrize("command", [("flash", shipped.DEMO_SITE), ("console", "status"), ("pull",)])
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


def test_the_firmware_compiles_for_each_board(board_name):
    files = build.all_files(site_file_with(board_name))
    assert b'"/portalux/control/controller.mpy"' in files["/firmware.bin"] and files["/archive.mpy"].startswith(
        b"M\x06"
    )
    assert files["/full_light.txt"].startswith(b"6=0 7=0" if board_name == "pico" else b"25=0 26=0")


def test_the_freeze_manifest_names_what_exists(board_name):
    folder, frozen = shipped.pin_map_path(board_name).parent, []

    def freeze(name, base_path=".", opt=None):
        frozen.append((folder / base_path / name).exists())

    exec((folder / "manifest.py").read_text(), {"include": lambda path: None, "package": freeze, "module": freeze})
    assert frozen == [True] * 3


def test_a_site_too_large_for_a_board_is_refused():
    surfaces = [{"share": 0.02, "reflectance": 0.2, "horizon": [12.5] * 360}] * 8
    with pytest.raises(InputError, match="fewer"):
        build.site_files(site_file_with(surface=surfaces))


@pytest.mark.parametrize("lines", [["file /a 3", "QUJD"], ["file /a 4", "QUJD", "end"], ["file /a 3", "QU?D", "end"]])
def test_a_dump_that_is_not_whole_is_refused(lines):
    with pytest.raises(InputError, match="whole"):
        pull.stored_files(lines)


def test_emulate_says_how_to_get_an_image(portalux, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert portalux("emulate").refused("make test", "--image")
    assert portalux("emulate", "--image", shipped.DEMO_SITE).refused("not a UF2")
