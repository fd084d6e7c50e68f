import hashlib
import os

import pytest

from geocov.files import disk


@pytest.mark.parametrize("settled_s", [0, 10])
def test_a_digest_follows_an_edit_that_keeps_the_size(tmp_path, monkeypatch, settled_s):
    monkeypatch.setattr(disk, "_SETTLED_S", settled_s)
    for seconds, content in enumerate([b"erp 700", b"erp 500"]):
        (path := tmp_path / "table").write_bytes(content)
        os.utime(path, (seconds, seconds))
        assert disk.content_digest(str(path)) == hashlib.sha256(content).hexdigest()


def test_a_new_file_is_read_again_where_its_times_do_not_change(tmp_path, monkeypatch):
    (path := tmp_path / "table").write_bytes(b"erp 700")
    status = path.stat()
    with monkeypatch.context() as coarse_clock:
        coarse_clock.setattr(os, "stat", lambda *_, **__: status)
        before = disk.content_digest(str(path))
        path.write_bytes(b"erp 500")
        assert disk.content_digest(str(path)) != before
