import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def root():
    """The checkout."""
    return ROOT


@pytest.fixture(scope="session")
def huff_command():
    """The `huff` command: the one that $HUFF_COMMAND names, or else this checkout's."""
    built = ["cargo", "run", "--quiet", "--manifest-path", ROOT / "Cargo.toml", "--bin", "huff", "--"]
    return [os.environ["HUFF_COMMAND"]] if "HUFF_COMMAND" in os.environ else built


@pytest.fixture(scope="session")
def huff(huff_command):
    """Runs that command, and returns its output."""
    return lambda *arguments, data=b"": subprocess.check_output([*huff_command, *arguments], input=data)


@pytest.fixture
def python(tmp_path):
    """Runs code in a fresh process, in the test's folder, and returns what it prints."""

    def run(code):
        result = subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False
        )
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    return run


@pytest.fixture(scope="session")
def weights():
    """3 MB of floats that cluster round zero."""
    return np.random.default_rng(1).normal(0, 0.02, 750_001).astype("f4")


@pytest.fixture(scope="session")
def data(weights):
    """Text, numbers, zeros and noise, in enough blocks to start threads."""
    text = b"".join(b"line %d\n" % (number * number) for number in range(40_000))
    return text + weights.tobytes() + bytes(300_000) + np.random.default_rng(2).bytes(200_000)
