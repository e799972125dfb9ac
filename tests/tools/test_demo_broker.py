"""The demo's broker takes anyone, so no other machine may reach it."""

from pathlib import Path

from wearcast.tools.demo.broker import embedded_broker


def sockets_of(pid):
    """Those of a process and of its descendants."""
    found = {link.readlink().name for link in Path(f"/proc/{pid}/fd").iterdir() if link.exists()}
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        found = found.union(*map(sockets_of, children.read_text().split()))
    return found


def listening():
    """The addresses on which this process and its descendants listen, in the kernel's notation."""
    own, tables = sockets_of("self"), Path("/proc/net").glob("tcp*")
    rows = [line.split() for table in tables for line in table.read_text().splitlines()[1:]]
    return {row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in own}


def test_it_listens_on_loopback_alone():
    before = listening()
    with embedded_broker() as port:
        assert listening() - before == {f"0100007F:{port:04X}"}
