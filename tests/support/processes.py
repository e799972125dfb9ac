"""Starting servers that cannot outlive the test run."""

import os
import pwd
import shutil
import signal
import subprocess

# A shell starts a background job with SIGINT ignored, and every child would inherit that. A
# handler is not inherited, so with this one the tests stay deaf to it and their children do not.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, lambda *_: None)


def find_program(name, *folders):
    places = os.pathsep.join(
        [*map(str, folders), os.environ["PATH"], "/usr/sbin", "/usr/local/sbin"]
    )
    program = shutil.which(name, path=places)
    assert program, f"{name} is missing: `make test` installs it"
    return program


def spawn(command, log_path, *, owner=None, farewell="KILL", **options):
    """Start a process that is sent the signal `farewell` if this thread dies first.

    It runs as the user `owner` when the tests run as root.
    """
    prefix = []
    if setpriv := shutil.which("setpriv"):  # Linux only
        prefix = [setpriv, "--pdeathsig", farewell]
        if owner and os.geteuid() == 0:
            user = pwd.getpwnam(owner)
            prefix += [f"--reuid={user.pw_uid}", f"--regid={user.pw_gid}", "--clear-groups"]
    with log_path.open("a") as log:
        return subprocess.Popen(
            [*prefix, *map(str, command)],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            **options,
        )
