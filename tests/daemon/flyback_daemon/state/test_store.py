"""The files: their format, damage, and a daemon that is not alone."""

import errno
import json
import os
import shutil
from hashlib import sha256
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flyback_daemon.state.record import Changes, Record, decode, encode
from flyback_daemon.state.store import Store
from flyback_ddc.errors import InputError, StorageError
from flyback_ddc.formats.checksummed_json import DamagedError
from support.daemon import flyback, running_daemon
from support.edids import make_edid
from support.state import manual, profile, serving, value_of

SAMPLES = Path(__file__).with_name("version-1")
SAMPLE = (SAMPLES / "desk.state.json").read_bytes()
CONFIG = {"desk": manual(profile=profile(brightness=10, contrast=20)), "gone": manual()}


async def test_version_1_is_still_read(tmp_path):
    """The samples are never written anew: a later format gets samples of its own."""
    async with serving(shutil.copytree(SAMPLES, tmp_path / "state"), **CONFIG) as devices:
        assert list(devices) == ["desk", "added"]
        assert await devices["desk"].get_edid() == make_edid(b"Stored")
        assert (await devices["desk"].info()).video == "800x600@60"
        assert await value_of(devices["desk"], "brightness") == 37
        added = await devices["added"].info()
        assert (added.chip, added.clock, added.plugged) == ("wt6018", "manual", False)


@given(st.integers(0, len(SAMPLE) - 2), st.integers(0, 7))
def test_no_flipped_bit_goes_unnoticed(offset, bit):
    data = bytearray(SAMPLE)
    data[offset] ^= 1 << bit
    with pytest.raises((DamagedError, InputError)):
        decode(bytes(data))


def checksummed(device):
    text = json.dumps(device)
    digest = sha256(text.encode()).hexdigest()
    return f'{{"version": 1, "sha256": "{digest}", "device": {text}}}'.encode()


DAMAGE = {
    "empty": b"",
    "cut short": SAMPLE[:-40],
    "zeros": bytes(len(SAMPLE)),
    "edited": SAMPLE.replace(b"800x600", b"640x480"),
    "nested": b'{"version": 1, "x": ' + b"[" * 100_000,
    "of the wrong type": checksummed({"removed": "yes"}),
    "of no use": checksummed({"changes": {"video": "no such mode"}}),
}


@pytest.mark.parametrize("damage", DAMAGE)
async def test_a_damaged_file_is_set_aside_and_reported(tmp_path, caplog, damage):
    (tmp_path / "desk.state.json.damaged-1").write_text("an earlier one")
    (tmp_path / "desk.state.json").write_bytes(DAMAGE[damage])
    shutil.copy(SAMPLES / "added.state.json", tmp_path)
    async with serving(tmp_path, **CONFIG) as devices:
        assert "added" in devices
        assert await value_of(devices["desk"], "brightness") == 10
        await devices["desk"].set_vcp("brightness", 11)
    assert (tmp_path / "desk.state.json.damaged-1").read_text() == "an earlier one"
    assert (tmp_path / "desk.state.json.damaged-2").read_bytes() == DAMAGE[damage]
    [report] = caplog.records
    assert "kept as desk.state.json.damaged-2" in report.message


def test_a_newer_format_is_refused_and_nothing_is_touched(tmp_path):
    files = {"monitor.state.json": b'{"version": 2, "new": true}', "broken.state.json": b"{"}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    result = flyback("serve", "--state-dir", tmp_path)
    assert result.returncode == 2
    assert "monitor.state.json: the stored state has version 2" in result.stderr
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


async def test_other_files_are_left_alone_and_unfinished_ones_go(tmp_path):
    for name in ("package.json", "not ours.state.json", "desk.state.json.new"):
        (tmp_path / name).write_text("{")
    async with serving(tmp_path, desk=manual()):
        pass
    assert {path.name for path in tmp_path.iterdir()} == {"package.json", "not ours.state.json"}


async def test_two_daemons_cannot_share_a_folder(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "a" / "state")
    async with serving(tmp_path / "a" / "state"):
        with pytest.raises(StorageError, match="another daemon is using it"):
            async with serving(tmp_path / "link"):
                pass
    async with serving(tmp_path / "link"):
        assert (tmp_path / "link").stat().st_mode & 0o777 == 0o700


def test_a_file_cannot_be_the_folder(tmp_path):
    (tmp_path / "file").touch()
    result = flyback("serve", "--state-dir", tmp_path / "file")
    assert result.returncode == 1
    assert "Not a directory. Choose another folder" in result.stderr


@pytest.mark.parametrize("winner", ["option", "config", "systemd"])
def test_the_option_comes_before_the_config_and_that_before_systemd(tmp_path, monkeypatch, winner):
    monkeypatch.setenv("STATE_DIRECTORY", f"{tmp_path}/systemd")
    config = "" if winner == "systemd" else f'server.state_dir = "{tmp_path}/config"'
    option = ["--state-dir", tmp_path / "option"] if winner == "option" else []
    with running_daemon(*option, config=config + "\n[devices.desk]"):
        assert [path.name for path in tmp_path.iterdir()] == [winner]


def test_a_record_is_written_as_it_was_read():
    assert decode(encode(decode(SAMPLE))) == decode(SAMPLE)


async def test_a_file_is_synced_before_it_is_renamed_and_the_folder_after(tmp_path, monkeypatch):
    synced, fsync = [], os.fsync

    def watched(descriptor):
        path = Path(f"/proc/self/fd/{descriptor}").readlink()
        synced.append((path.name, path.read_bytes() if path.is_file() else os.listdir(path)))  # noqa: PTH208
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watched)
    async with serving(tmp_path / "state") as devices:
        await devices.add("desk", manual())
        whole = (tmp_path / "state/desk.state.json").read_bytes()
        await devices.remove("desk")
    assert synced == [
        (tmp_path.name, ["state"]),
        ("desk.state.json.new", whole),
        ("state", ["desk.state.json"]),
        ("state", []),
    ]


async def test_the_log_says_why_a_configured_device_stays_away(tmp_path, caplog):
    async with serving(tmp_path, desk=manual()) as devices:
        await devices.remove("desk")
    assert not caplog.text
    async with serving(tmp_path, desk=manual()) as devices:
        assert not devices
    assert "desk: it is in the config, but does not run, since it was removed" in caplog.text
    assert f"delete {tmp_path}/desk.state.json." in caplog.text
    (tmp_path / "desk.state.json").unlink()
    async with serving(tmp_path, desk=manual()) as devices:
        assert list(devices) == ["desk"]


async def test_the_log_says_how_to_drop_the_settings_of_a_device_that_has_left(tmp_path, caplog):
    caplog.set_level("INFO")
    async with serving(tmp_path, desk=manual()) as devices:
        await devices["desk"].set_video("standby")
    async with serving(tmp_path) as devices:
        assert f"its settings are kept in {tmp_path}/desk.state.json" in caplog.text
        assert "`flyback add desk` and then `flyback rm desk`" in caplog.text
        await devices.add("desk", manual())
        await devices.remove("desk")
    assert not (tmp_path / "desk.state.json").exists()
    caplog.clear()
    async with serving(tmp_path):
        assert not caplog.text


async def test_a_failed_write_leaves_nothing_behind_and_is_made_up_for_at_the_end(
    tmp_path, monkeypatch
):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    store, unplugged = Store(), Record(changes=Changes(plugged=False))
    await store.open(tmp_path)
    with monkeypatch.context() as patches:
        patches.setattr(os, "fsync", fail)
        with pytest.raises(StorageError, match="No space left"):
            await store.save("refused", unplugged)
        await store.save_or_defer("desk", unplugged)
        assert (list(store.records), list(tmp_path.iterdir())) == (["desk"], [])
        assert not store.health().is_working
        with pytest.raises(StorageError, match="state of desk has not been stored"):
            store.check_all_saved()
    await store.close()
    store.check_all_saved()
    assert decode((tmp_path / "desk.state.json").read_bytes()) == unplugged
