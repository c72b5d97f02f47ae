import sys
from dataclasses import replace

import numpy as np
import pytest

from dashboard import settings
from dashboard.jobs import memo
from dashboard.jobs.memo import forget_deleted, memoise, recall


@pytest.fixture
def own(tmp_path):
    return replace(settings.load(), cache_dir=tmp_path / "cache", cache_bytes=2**21)


def test_equal_keys_share_a_result_even_none(own):
    word = "region"
    assert memoise(own, (word, word), lambda: None) is None
    assert memoise(own, (word, "".join(["reg", "ion"])), lambda: "again") is None


def test_arrays_that_print_alike_are_different_keys(own):
    one, other = np.zeros(5000), np.zeros(5000)
    other[2500] = 1
    assert [memoise(own, (key,), key.sum) for key in (one, other)] == [0, 1]


@pytest.mark.parametrize("part", ["__version__", "_SOURCE"])
def test_other_code_does_not_get_the_old_results(own, monkeypatch, part):
    memoise(own, ("key",), lambda: "old")
    monkeypatch.setattr(memo, part, "other")
    assert memoise(own, ("key",), lambda: "new") == "new"


def test_the_cache_stays_within_its_size_and_keeps_the_newest(own):
    for number in range(40):
        memoise(own, (number,), lambda: bytes(200_000))
        assert sum(file.stat().st_size for file in own.cache_dir.rglob("*.val")) <= own.cache_bytes
    assert memoise(own, (39,), lambda: b"") == bytes(200_000)


@pytest.mark.parametrize("copies", [1, 50_000])
def test_a_deleted_uploads_results_leave_the_disk_and_others_stay(own, tmp_path, copies):
    deleted, kept = tmp_path / "deleted", tmp_path / "kept"
    for path in (deleted, kept):
        path.touch()
        memoise(own, ("key",), lambda path=path: f"counts of {path.name}" * copies, {path})
    deleted.unlink()
    forget_deleted(own)
    on_disk = b"".join(file.read_bytes() for file in own.cache_dir.rglob("*") if file.is_file())
    assert (b"counts of deleted" in on_disk, b"counts of kept" in on_disk) == (False, True)


def test_a_result_that_ends_after_its_upload_is_deleted_is_not_kept(own, tmp_path):
    (upload := tmp_path / "upload").touch()
    assert memoise(own, ("key",), lambda: upload.unlink() or "late", {upload}) == "late"
    assert recall(own, ("key",), None, {upload}) is None


def test_a_flipped_bit_is_recomputed_not_believed(own):
    memoise(own, ("key",), lambda: np.ones(50_000))
    [file] = own.cache_dir.rglob("*.val")
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert memoise(own, ("key",), lambda: "recomputed") == "recomputed"


def test_an_unwritable_folder_only_costs_the_cache(own):
    own.cache_dir.write_text("a file where the folder should be, which stops root too")
    assert [memoise(own, ("key",), lambda n=n: n) for n in (1, 2)] == [1, 2]


def test_a_result_that_cannot_be_stored_is_still_returned(own):
    assert memoise(own, ("key",), lambda: lambda: 3)() == 3


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX permissions")
def test_the_folder_is_private_and_one_that_others_can_write_to_is_not_read(own, tmp_path):
    memoise(own, ("key",), lambda: "planted")
    assert (own.cache_dir / "results").stat().st_mode & 0o777 == 0o700
    (own.cache_dir / "results").chmod(0o777)
    moved = replace(own, cache_dir=own.cache_dir.rename(tmp_path / "open"))
    assert memoise(moved, ("key",), lambda: "computed") == "computed"
