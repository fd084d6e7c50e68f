import json

from geocov.progress import progress


def test_a_program_gets_each_percent_of_the_outermost_bar_once(capsys, monkeypatch):
    monkeypatch.setenv("GEOCOV_PROGRESS", "json")
    with progress("two\nlines", 400) as advance:
        for _ in range(400):
            with progress("inner", 1) as inner:
                inner(1)
            advance(1)
    printed = capsys.readouterr()
    steps = [json.loads(line.removeprefix("progress: ")) for line in printed.err.splitlines()]
    assert steps == [{"label": "two\nlines", "percent": percent} for percent in range(101)]
    assert not printed.out


def test_a_log_file_gets_nothing(capsys, monkeypatch):
    monkeypatch.delenv("GEOCOV_PROGRESS", raising=False)
    with progress("work", 1) as advance:
        advance(1)
    assert capsys.readouterr() == ("", "")
