"""The Modbus slave on a half-duplex line: the UART, and the transmitter's enable pin."""

from portalux.device.modbus import MAX_FRAME_BYTES, Slave
from portalux.hints import Hardware, ModbusSection, RegisterMap, const

_QUIET_MS = const(40)  # far more than Modbus's 3.5 characters: USB adapters send a frame in pieces
# An echo may begin this long after the reply. Function 6's reply is its request, so a repeat this early is lost once.
_ECHO_MS = const(30)
_LONGEST_REPLY_MS = const(400)  # 256 bytes at 9600 baud take 293
_NOTHING_TO_DO_MS = const(1000)
_LISTENING_MS = const(4)


class Rs485:
    def __init__(self, board: Hardware, section: ModbusSection, registers: RegisterMap) -> None:
        self._board = board
        self._enable = board.output(section["de_pin"], 0)
        self._uart = board.uart(section)
        self._slave = Slave(section["address"] or 0, registers)
        self._gap_ms = max(2, 38500 // section["baud"]) + 1  # 3.5 characters of 11 bits
        self._since = board.ticks_ms()  # the last byte heard, or the start or the end of the reply
        self._reply = b""
        self.is_sending = False
        self.has_answered = False  # whether the last poll worked out a reply, which can take 20 ms

    def poll(self) -> int:
        """Returns the milliseconds until it wants another turn."""
        self.has_answered = False
        try:
            return self._finish_sending() if self.is_sending else self._listen()
        except OSError:
            self._release()
            return _LISTENING_MS

    def _listen(self) -> int:
        slave, board = self._slave, self._board
        waiting = self._uart.any()
        if not (waiting or slave.unread or self._reply):
            if slave.echo:
                left_ms = _ECHO_MS - board.since_ms(self._since)
                if left_ms > 0:
                    return left_ms
                slave.echo = b""
            return _NOTHING_TO_DO_MS
        data = b""
        if waiting and len(slave.unread) <= MAX_FRAME_BYTES:
            # Asked for more than is waiting, the RP2040 would spin.
            data = self._uart.read(min(waiting, MAX_FRAME_BYTES)) or b""
            self._since = board.ticks_ms()
            if len(data) > 1:
                self._reply = b""  # someone else is talking; a lone byte is only the line settling
        quiet_ms = 0 if waiting else board.since_ms(self._since)
        if reply := slave.receive(data, quiet_ms >= _QUIET_MS):
            self._reply, self.has_answered = reply, True
        if self._reply and quiet_ms >= self._gap_ms:
            self._send()
        return 0 if slave.is_behind or self.is_sending else _LISTENING_MS

    def _send(self) -> None:
        reply, self._reply = self._reply, b""
        self.is_sending, self._since = True, self._board.ticks_ms()
        self._slave.echo = reply
        self._enable.value(1)
        self._uart.write(reply)

    def _finish_sending(self) -> int:
        if self._uart.txdone() or self._board.since_ms(self._since) > _LONGEST_REPLY_MS:
            self._release()
        return 0

    def _release(self) -> None:
        self._enable.value(0)
        self.is_sending, self._since = False, self._board.ticks_ms()
