import pytest

from tests.support.projects import furnish


@pytest.fixture
def job(tmp_path, monkeypatch):
    """A folder of inputs, which is not the working folder."""
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    return furnish(tmp_path / "job")


@pytest.fixture
def project(job):
    def write(*parts, name="job.toml"):
        (job / name).write_text("\n".join(parts), "utf-8")
        return job / name

    return write
