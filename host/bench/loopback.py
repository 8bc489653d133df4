"""What a board can test of itself, with a cable from its generator's output to its input.

A board either generates or monitors. Only its self-test does both, so that is what is run.
"""

import time

from ..common.errors import AmbeatError
from ..link.ports import Connection
from ..link.reader import Reader, Reply
from .trial import Result

_PATIENCE_S = 30  # enough for a board to start, and for its self-test
_ASK_AGAIN_S = 2
_EXPECTED = "reads 80 ± 2 bpm and 1200 ± 300 uV, upright, with no alarm; then the asystole alarm"
_SIGNAL = "9 rhythm=sinus bpm=80; 7 rhythm=asystole (II through the board's DAC and front end)"


def self_test(connection: Connection) -> tuple[Result, dict[str, int | str]]:
    """Return the self-test's result and the board's settings. The board is left in its old mode."""
    board = _Board(connection)
    pairs = (word.partition("=") for word in board.ask("set").text.split())
    settings = {name: int(value) if value.isdecimal() else value for name, _, value in pairs}
    try:
        if not (reply := board.ask("set mode=generator")).ok:
            raise AmbeatError(f"{connection.name} has no generator to test with: {reply.text}")
        board.ask("play", until_ok=True)  # which only the new mode knows
        reply = board.ask("selftest", once=True)
    finally:
        board.ask(f"set mode={settings.get('mode', 'monitor')}")
    measured = reply.text.removeprefix("pass ").removeprefix("fail ")
    return Result("loop-back/self-test", _EXPECTED, measured, reply.ok, _SIGNAL), settings


class _Board:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._reader = Reader()

    def ask(self, command: str, once: bool = False, until_ok: bool = False) -> Reply:
        """Return a command's reply. A board that is starting hears nothing, so it is asked again."""
        connection, verb = self._connection, command.split()[0]
        began_s = due_s = time.monotonic()
        while (now_s := time.monotonic()) - began_s < _PATIENCE_S:
            if now_s >= due_s:
                connection.send("stream binary")
                connection.send(command)
                due_s = now_s + (_PATIENCE_S if once else _ASK_AGAIN_S)
            data = connection.read()
            for reply in self._reader.finish() if data is None else self._reader.feed(data):
                if (
                    isinstance(reply, Reply)
                    and reply.command == verb
                    and (reply.ok or not until_ok)
                ):
                    return reply
        raise AmbeatError(
            f"no answer to `{command}` from {connection.name}; check the cable, --port, "
            "and the mode that the board is in"
        )
