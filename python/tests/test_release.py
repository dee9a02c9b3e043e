"""The package keeps the public names of every release. `.ci/api` says how they are listed."""

import subprocess
import sys
from pathlib import Path

SURFACE = Path(__file__).parents[2] / ".ci/releases/surface.py"


def test_every_released_name_signature_and_attribute_is_there():
    check = subprocess.run([sys.executable, SURFACE, "check", "package"], capture_output=True, text=True)
    assert check.returncode == 0, check.stderr
