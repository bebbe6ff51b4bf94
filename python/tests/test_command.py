"""The package's command behaves as the binary does."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

import rastile

COMMAND = [sys.executable, "-m", "rastile"]

linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs signals, pipes and any bytes in names")


def outcome(command, *arguments, **options):
    done = subprocess.run([*command, *arguments], capture_output=True, timeout=300, **options)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["--version"], 0),
        (["view", "--help"], 0),
        (["completions", "bash"], 0),
        (["render", "wedge.stl", "--size", "8x8", "--unlit", "-o", "-"], 0),
        (["diff", "checker.png", "flower.png"], 1),
        (["info", "absent.glb"], 2),
        (["--no-such-flag"], 2),
        ([], 2),
    ],
)
def test_status_and_output_equal_the_binarys(binary, samples, scenes, tmp_path, arguments, status):
    for path in (samples / "wedge.stl", scenes / "data" / "checker.png", scenes / "data" / "flower.png"):
        shutil.copy(path, tmp_path)
    ours = outcome(COMMAND, *arguments, cwd=tmp_path)
    assert ours[0] == status and ours == outcome(binary, *arguments, cwd=tmp_path)


def test_the_versions_agree(binary):
    assert outcome(binary, "--version")[1].split() == [b"rastile", rastile.__version__.encode()]


def test_it_does_not_import_numpy():
    status, _, imports = outcome([sys.executable, "-X", "importtime", "-m", "rastile"], "--version")
    assert status == 0 and b"rastile._native" in imports and b"numpy" not in imports


@linux
@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_arguments_need_not_be_utf8(samples, tmp_path, locale):
    (tmp_path / os.fsdecode(b"\xff\xc3\xa9.stl")).write_bytes((samples / "wedge.stl").read_bytes())
    arguments = ["render", b"\xff\xc3\xa9.stl", "--size=4x4", "--unlit", "-o", "{name}.png"]
    assert outcome(COMMAND, *arguments, cwd=tmp_path, env=os.environ | {"LC_ALL": locale})[0] == 0
    assert b"\xff\xc3\xa9.png" in os.listdir(os.fsencode(tmp_path))


@linux
def test_a_reader_that_stops_early_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "completions", "bash"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


@linux
def test_ctrl_c_ends_it_at_once_and_quietly():
    # A shell's background job would pass on that Ctrl-C is ignored.
    with subprocess.Popen(
        [*COMMAND, "info", "-"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # No pipe holds this much, so native code has begun to read by the time that it is written.
        process.stdin.write(b" " * (4 << 20))
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert (process.wait(300), process.stderr.read()) == (-signal.SIGINT, b"")
