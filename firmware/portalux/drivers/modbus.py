"""Sealed sensors on RS-485, with the board as their Modbus RTU master. Nothing here waits: it yields for how long."""

import struct

from portalux.drivers.crc16 import crc16
from portalux.drivers.polled import PolledSensor
from portalux.hints import Hardware, SensorBusSection, SensorKeys, Waits, const
from portalux.reading import GOOD, SATURATED, Reading

_BUFFER_BYTES = const(128)  # the longest reply has 37
_LEAST_GAP_MS = const(10)  # between frames; simple sensors need more than Modbus's 3.5 characters
_FIRST_LISTEN_MS = const(50)  # a look costs the loop a millisecond, and by then most replies are whole
_LISTEN_EVERY_MS = const(25)
_LONGEST_REQUEST_MS = const(100)  # 8 bytes at 1200 baud take 80
_BARE_BYTES = const(5)  # of a reply without its data, which is also the length of a refusal
_MOST_STARTS = const(6)  # data may look like a frame's start too, but noise must not hold up the loop
_DARK_NOISE = const(20.0)  # a float may be this far below zero in the dark
_HIGHEST = const(1e6)  # beyond any light, so a sensor's code for an error
_NEARLY_FULL = const(0.995)  # a sensor may stop a few counts short of its range
_NO_REPLY, _GARBLED, _INVALID = Reading(None, "no reply"), Reading(None, "garbled"), Reading(None, "invalid")


class SensorLine:
    """One request at a time. Afterwards `reply` is the sensor's frame, or is empty and `fault` says why."""

    def __init__(self, board: Hardware, section: SensorBusSection) -> None:
        self._board, self._timeout_ms = board, section["timeout_ms"]
        self._enable = board.output(section["de_pin"], 0)
        self._uart = board.uart(section, section["stop_bits"], 2 * _BUFFER_BYTES)
        self._byte_us = (9 + (section["parity"] != "none") + section["stop_bits"]) * 1_000_000 // section["baud"]
        self._gap_ms = max(_LEAST_GAP_MS, 4 * self._byte_us // 1000)
        self.is_sending = False
        self.reply, self.fault = b"", _NO_REPLY

    def ask(self, request: bytes) -> Waits:
        """Wait for a quiet line, send, and listen. It is one generator, as each would cost the heap its own frame."""
        board, length = self._board, _BARE_BYTES + 2 * request[5]
        self.reply, self.fault = b"", _GARBLED
        try:
            began = board.ticks_ms()
            self._heard()  # what came before the request is no answer to it
            yield self._gap_ms
            while self._heard():
                if board.since_ms(began) > self._timeout_ms:
                    return
                yield self._gap_ms

            began, self.is_sending = board.ticks_ms(), True
            self._enable.value(1)
            self._uart.write(request)
            yield len(request) * self._byte_us // 1000
            while not self._uart.txdone() and board.since_ms(began) < _LONGEST_REQUEST_MS:
                yield 0  # a sensor may answer 1.75 ms after the last bit
            self._release()

            # The last look comes after the time is up, so a late turn of the loop loses no reply.
            began, heard, wait_ms = board.ticks_ms(), b"", _FIRST_LISTEN_MS
            while not self.reply and board.since_ms(began) <= self._timeout_ms + length * self._byte_us // 1000:
                yield wait_ms
                wait_ms = _LISTEN_EVERY_MS
                heard = (heard + self._heard())[-_BUFFER_BYTES:]
                self.reply = heard and (
                    _frame(heard, request, request[1], length) or _frame(heard, request, request[1] | 0x80, _BARE_BYTES)
                )
            if not self.reply and len(heard.replace(request, b"")) <= 1:  # a lone byte is only the line settling
                self.fault = _NO_REPLY
        except OSError:
            self._release()

    def _heard(self) -> bytes:
        waiting = self._uart.any()  # asked for more than is waiting, the RP2040 would spin
        return (self._uart.read(waiting) or b"") if waiting else b""

    def _release(self) -> None:
        self._enable.value(0)
        self.is_sending = False


def _frame(heard: bytes, request: bytes, function: int, length: int) -> bytes:
    """The last whole frame of this function from the sensor asked, among noise, late replies and an echo.

    For some registers the echo passes for a reply, CRC and all, so it is known by its bytes.
    """
    start = bytes((request[0], function))
    at = heard.rfind(start)
    for _ in range(_MOST_STARTS):
        if at < 0:
            break
        frame = heard[at : at + length]
        is_whole = len(frame) == length and (function & 0x80 or frame[2] == length - _BARE_BYTES)
        if is_whole and not crc16(frame) and not request.startswith(frame[: len(request)]):
            return frame
        at = heard.rfind(start, 0, at)
    return b""


class ModbusSensor(PolledSensor):
    """`instrument` is every sensor at this address. They all send the same request, so no reply fits the wrong one."""

    def __init__(self, line: SensorLine, section: SensorKeys, full_scale: float, instrument: list[SensorKeys]) -> None:
        super().__init__()
        self._line, self._section, self._full_scale = line, section, full_scale
        first = min([one["register"] for one in instrument])
        end = max([one["register"] + (1 if one["format"] == "u16" else 2) for one in instrument])
        request = struct.pack(">BBHH", section["address"], section["function"], first, end - first)
        self._request = request + struct.pack("<H", crc16(request))
        self._at = 3 + 2 * (section["register"] - first)

    def exchange(self) -> Waits:
        yield from self._line.ask(self._request)
        reply = self._line.reply
        if not reply:
            self._lost(self._line.fault)
        elif reply[1] & 0x80:
            self._answered(Reading(None, "refused: exception %d" % reply[2]))
        else:
            self._answered(self._decoded(reply[self._at : self._at + 4]))

    def _decoded(self, data: bytes) -> Reading:
        section = self._section
        kind, factor = section["format"], section["optical_factor"]
        if kind.endswith("swapped"):
            data = data[2:] + data[:2]
        number = data[0] << 8 | data[1] if kind == "u16" else struct.unpack(">f" if kind[0] == "f" else ">I", data)[0]
        value = number * float(section["scale"])
        if not -_DARK_NOISE - section["zero_error"] / factor <= value <= _HIGHEST:  # NaN fails both comparisons
            return _INVALID
        return Reading(max(0.0, value) * factor, SATURATED if value >= _NEARLY_FULL * self._full_scale else GOOD)
