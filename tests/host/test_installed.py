"""Installed outside the checkout, as a user would."""

import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT


def run(*command, cwd):
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_from_a_wheel_and_from_a_git_url(tmp_path):
    source, python = tmp_path / "source", tmp_path / "venv/bin/python"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__"))
    run("git", "init", "-q", cwd=source), run("git", "add", ".", cwd=source)
    run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-qm", "test", cwd=source)
    run(sys.executable, "-m", "build", "--outdir", tmp_path, source, cwd=tmp_path)
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)

    wheel = next(tmp_path.glob("*.whl"))
    for arguments in ([wheel], ["--force-reinstall", "--no-deps", f"git+{source.as_uri()}"]):
        run(python, "-m", "pip", "install", "--quiet", "--no-compile", *arguments, cwd=tmp_path)
        assert "synthetic" in run(python.with_name("portalux"), "simulate", "--report", "out.html", cwd=tmp_path)
        compiled = "from host_sim.link import build; print(*build.firmware_files('esp32'))"
        assert "/firmware.bin" in run(python, "-c", compiled, cwd=tmp_path)
    assert "numpy" not in run(python, "-m", "pip", "list", cwd=tmp_path)
