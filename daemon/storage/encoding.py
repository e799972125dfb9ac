"""Any text in a Postgres of any encoding.

A character that the database's encoding lacks is stored as an escape. No name may hold the
control character that starts one, and JSON spells it out, so what was stored plainly reads as ever.
"""

import codecs
import re
from typing import Any

from psycopg import Connection, pq
from psycopg.abc import Buffer
from psycopg.adapt import Dumper, Loader

_HANDLER = "wearcast-escape"
_ESCAPE = re.compile("\x1a([0-9a-f]{6})")
_TEXT_OID = 25


def keep_any_text(connection: Connection[Any]) -> None:
    stored_as = connection.info.parameter_status("server_encoding")
    # SQL_ASCII keeps whatever bytes it is given, and Python has no codec for EUC_TW.
    if stored_as in ("UTF8", "SQL_ASCII", "EUC_TW"):
        if connection.info.parameter_status("client_encoding") != "UTF8":
            connection.execute("SET client_encoding = 'UTF8'")
        return
    # The server then converts nothing, so it cannot disagree with Python about a character.
    connection.execute("SELECT set_config('client_encoding', %s, false)", [stored_as])
    connection.adapters.register_dumper(str, _BinaryTextDumper)
    connection.adapters.register_dumper(str, _TextDumper)
    connection.adapters.register_loader("text", _TextLoader)


def _escape(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(f"\x1a{ord(character):06x}" for character in lacking), error.end


codecs.register_error(_HANDLER, _escape)


class _TextDumper(Dumper):
    def dump(self, obj: str) -> bytes:
        assert self.connection
        return obj.encode(self.connection.info.encoding, _HANDLER)


class _BinaryTextDumper(_TextDumper):
    format = pq.Format.BINARY
    oid = _TEXT_OID


class _TextLoader(Loader):
    def load(self, data: Buffer) -> str:
        assert self.connection
        text = bytes(data).decode(self.connection.info.encoding)
        return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
