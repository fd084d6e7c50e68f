"""What a user should know about a result, as objects that can be counted, merged and ranked."""

import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypedDict

from geocov.errors import GeocovWarning, in_words, spelled
from geocov.masking import without_secrets

Severity = Literal["major", "minor"]

_MOST_LISTED, _LONGEST_NAMES = 10, 24
_SENTENCE_END = re.compile(r"(?<=[\w)%'][.])(?<!\b[A-Z][a-z][.])\s+(?=[A-Z`])")


class NoticeRecord(TypedDict):
    code: str
    text: str
    severity: Severity
    subject: str | None
    share: float | None


@dataclass(frozen=True, repr=False)
class Notice:
    """A warning or a note about a result. `str(notice)` is its text.

    Attributes
    ----------
    code : str
        The kind of notice, such as "terrain-missing". Codes are stable; texts may change.
    text : str
        The message.
    wording : str
        The message with its parameters still marked, so that each front end can name them.
    severity : str
        "major" for a warning, which can change a decision. "minor" for a note, which cannot.
    subject : str or None
        The file or the stations that it is about.
    share : float or None
        The part of the map or path that it applies to, from 0 to 1.

    Examples
    --------
    >>> notice = geocov.Notice("terrain-missing", "Terrain is missing.", "major", share=0.2)
    >>> notice.code, notice.text
    ('terrain-missing', 'Terrain is missing.')
    """

    code: str
    wording: str
    severity: Severity = "minor"
    subject: str | None = None
    share: float | None = None

    def __post_init__(self) -> None:
        subject = self.subject and without_secrets(self.subject)
        vars(self).update(wording=without_secrets(self.wording), subject=subject)

    @property
    def text(self) -> str:
        return spelled(self.wording)

    @property
    def plain(self) -> str:
        """The text for a reader who never ran geocov, with parameters in words."""
        return in_words(self.wording)

    @property
    def brief(self) -> str:
        """The first sentence of that, which says what is wrong and leaves out the remedy."""
        text, names = self.plain, self.subject or ""
        if len(names) > _LONGEST_NAMES and (
            opening := re.match(rf"{re.escape(names)}( \(.*?\))?: ", text)
        ):
            text = ("Several stations: " if ", " in names else "") + text[opening.end() :]
        return _SENTENCE_END.split(text, 1)[0]

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Notice {self.code} ({self.severity}): {self.text}>"

    def after(self, words: str, share: float | None = None) -> "Notice":
        """The same notice, opened by `words` and with its share if that is given."""
        share = self.share if share is None else share
        return replace(self, wording=words + self.wording, share=share)

    def to_dict(self) -> NoticeRecord:
        """The notice as run.json records it."""
        return {
            "code": self.code,
            "text": self.text,
            "severity": self.severity,
            "subject": self.subject,
            "share": self.share,
        }


def major(
    code: str, wording: str, *, subject: str | None = None, share: float | None = None
) -> Notice:
    """A warning: it can change a decision, and follows from what the user chose or cannot know."""
    return Notice(code, wording, "major", subject, None if share is None else float(share))


def minor(
    code: str, wording: str, *, subject: str | None = None, share: float | None = None
) -> Notice:
    """A note: it cannot change a decision, so it is recorded and only counted on the screen."""
    return Notice(code, wording, "minor", subject, None if share is None else float(share))


def as_notice(stored: NoticeRecord) -> Notice:
    return Notice(
        stored["code"], stored["text"], stored["severity"], stored["subject"], stored["share"]
    )


def ranked(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Each distinct notice once, with those that can change a decision first."""
    distinct = {notice.wording: notice for notice in notices}
    return tuple(sorted(distinct.values(), key=lambda notice: notice.severity != "major"))


def texts(notices: Iterable[Notice]) -> tuple[str, ...]:
    """Of the warnings among them."""
    return tuple(notice.text for notice in notices if notice.severity == "major")


class Noticed:
    """Whatever has `notices` has `warnings` too."""

    notices: tuple[Notice, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.notices)


def notices_record(notices: Sequence[Notice]) -> dict[str, Any]:
    """The two keys under which a file or `--json` lists them."""
    return {"warnings": list(texts(notices)), "notices": [notice.to_dict() for notice in notices]}


def notes_counted(severities: Iterable[str]) -> str:
    """Such as "2 notes"; empty if there is none."""
    count = sum(severity == "minor" for severity in severities)
    return "" if not count else "1 note" if count == 1 else f"{count:,} notes"


def warn(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Issue the warnings as Python's, and return all notices, ranked, for the result to keep."""
    kept = ranked(notices)
    for text in texts(kept):
        warnings.warn(text, GeocovWarning, stacklevel=_callers_level())
    return kept


def merged(by_station: Iterable[tuple[str, Iterable[Notice]]]) -> list[Notice]:
    """One notice for each code, after the names of its stations.

    Where the stations' texts differ, that of the largest share stands for all. A notice that has
    a subject already, such as a table, is about that and is kept as it is.
    """
    others: list[Notice] = []
    alike: dict[str, list[tuple[str, Notice]]] = {}
    for name, notices in by_station:
        for notice in notices:
            if notice.subject is None:
                key = notice.wording if notice.code == "unclassified" else notice.code
                key = f"{notice.severity} {key}"  # or a note could stand for a warning
                alike.setdefault(key, []).append((name, notice))
            else:
                others.append(notice)
    for group in alike.values():
        names = abbreviate(list(dict.fromkeys(name for name, _ in group)))
        name, worst = max(group, key=lambda pair: pair[1].share or 0)
        stands_for_all = names == name or all(n.wording == worst.wording for _, n in group)
        which = "worst" if worst.share else "for example"
        opening = f"{names}: " if stands_for_all else f"{names} ({which} {name}): "
        others.append(replace(worst.after(opening), subject=names))
    return list(dict.fromkeys(others))


def abbreviate(names: Sequence[str], most: int = _MOST_LISTED) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _callers_level() -> int:
    """The stack level of the code that called geocov, counted from `warn`."""
    frame, level = sys._getframe(1), 1  # noqa: SLF001
    inside = ("geocov", "contextlib", "functools")
    while frame.f_back and str(frame.f_globals.get("__name__")).partition(".")[0] in inside:
        frame, level = frame.f_back, level + 1
    return level
