"""Keep a virtual environment in .venv, with nothing but Python to start from."""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST = (3, 11)
EXTRAS = ["", "test", "dev"]
"""Each includes those before it."""


def ensure(extra=""):
    """Install the checkout with this extra, unless that is done and pyproject.toml is unchanged."""
    if sys.version_info < OLDEST:
        sys.exit("forestpso needs Python 3.11 or later")
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    marker, wanted = ENVIRONMENT / "installed", EXTRAS[EXTRAS.index(extra) :]
    if PYTHON.exists() and marker.exists() and marker.read_text() in [state + e for e in wanted]:
        return
    print("Installing into .venv, this once", file=sys.stderr)
    if not PYTHON.exists() or not marker.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    install.append("--no-compile")  # most of the libraries' files are never imported
    if subprocess.call([*install, "-e", f".[{extra}]" if extra else "."], cwd=ROOT, stdout=2):
        sys.exit("The installation failed; pip's reason is above")
    marker.write_text(state + extra)


def become(*arguments):
    """Run the environment's Python in place of this one, so that Ctrl-C reaches it alone."""
    command = [str(PYTHON), *map(str, arguments)]
    if os.name == "nt":
        signal.signal(signal.SIGINT, lambda *_: None)  # or `call` kills it before it has saved
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    ensure(*sys.argv[1:])
