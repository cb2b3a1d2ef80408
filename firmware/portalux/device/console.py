"""The serial console's line discipline. It never waits for the terminal, and holds one line each way.

There is no prompt, and an empty line ends every reply, so that scripts can read it as it is.
"""

from portalux.hints import CommandTable, Hardware, Lines, const

MAX_LINE_LENGTH = 80
GOES_ON = "\0"  # ends a piece of a reply's line, but for the last
_READ_PER_TURN = const(32)
_NOTHING_TO_DO_MS = const(1000)
_WAITING_MS = const(20)
_SLOW_WRITE_MS = const(100)
_GIVE_UP_S = const(5)  # on a terminal that has stopped reading
_CTRL_C = const(3)
_BACKSPACE = const(8)
_LINE_FEED = const(10)
_RETURN = const(13)
_CTRL_U = const(21)  # does what Ctrl-C does, and is safe to send to a board that is still starting
_DELETE = const(127)


class Console:
    """`commands.run(line)` yields the reply's lines, and an empty one whenever it has to wait.

    Until there are commands, a line waits for them.
    """

    def __init__(self, board: Hardware, commands: "CommandTable | None" = None) -> None:
        self._board, self.commands = board, commands
        self._line = ""
        self._echoed = 0  # how much of the line the terminal shows
        self._line_is_whole = False
        self._last_byte = 0
        self._reply: Lines | None = None
        self._output, self._sent = b"", 0
        self._stalled_s = self._muted_s = 0

    def poll(self) -> int:
        """Returns the milliseconds until it wants another turn."""
        heard = self._listen()
        if self._output:
            return self._send()
        if self._reply:
            return self._next_line()
        if self._line_is_whole:
            if not self.commands:
                return _WAITING_MS
            self._output = b"\r\n" if self._echoed else b""
            self._reply = self.commands.run(self._line)
            self._clear_line()
        elif not heard:
            if self._echoed == len(self._line):
                return _NOTHING_TO_DO_MS
            # Echo only in a pause: a person sees what they type, and a script gets no echo.
            self._output, self._echoed = self._line[self._echoed :].encode(), len(self._line)
        return 0

    def each_second(self) -> None:
        self._muted_s = max(0, self._muted_s - 1)
        self._stalled_s = self._stalled_s + 1 if self._output else 0
        if self._stalled_s > _GIVE_UP_S:
            self._drop_output()

    def has_input(self) -> bool:
        return self._line_is_whole or bool(self._line)

    def _clear_line(self) -> None:
        self._line, self._echoed, self._line_is_whole = "", 0, False

    def _drop_output(self) -> None:
        # The reply still runs to its end, unheard: a command is never left half done.
        self._output, self._sent, self._muted_s = b"", 0, _GIVE_UP_S

    def _listen(self) -> bool:
        for count in range(_READ_PER_TURN):
            byte = -1 if self._line_is_whole else self._board.console_read()
            if byte < 0:
                return count > 0
            self._take(byte)
        return True

    def _take(self, byte: int) -> None:
        if byte == _RETURN or (byte == _LINE_FEED and self._last_byte != _RETURN):
            self._line_is_whole = True
        elif byte in (_CTRL_C, _CTRL_U):
            self._output, self._sent = b"\r\n" if self._reply or self._echoed else b"", 0
            self._reply = None
            self._clear_line()
        elif byte in (_BACKSPACE, _DELETE):
            self._line = self._line[:-1]
            if self._echoed > len(self._line) and len(self._output) < 4 * MAX_LINE_LENGTH:
                self._output += b"\b \b"
            self._echoed = min(self._echoed, len(self._line))
        elif 32 <= byte < 127 and len(self._line) <= MAX_LINE_LENGTH:
            self._line += chr(byte)
        self._last_byte = byte

    def _next_line(self) -> int:
        assert self._reply
        try:
            line = next(self._reply)
        except StopIteration:
            self._reply, self._output = None, b"\r\n"
            return 0
        self._output = (line[:-1] if line.endswith(GOES_ON) else line and line + "\r\n").encode()
        return 0 if line else _WAITING_MS

    def _send(self) -> int:
        if self._muted_s:
            self._output, self._sent = b"", 0
            return 0
        began, before = self._board.ticks_ms(), self._sent
        self._sent = self._board.console_write(self._output, before)
        if self._board.since_ms(began) > _SLOW_WRITE_MS:
            self._drop_output()
        elif self._sent == before:
            return _WAITING_MS // 4
        elif self._sent == len(self._output):
            self._output, self._sent = b"", 0
        self._stalled_s = 0
        return 0
