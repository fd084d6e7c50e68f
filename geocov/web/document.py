"""The step that is being edited, its history, and the copy that outlasts the server."""

import json
from collections import deque
from contextlib import suppress
from itertools import count
from pathlib import Path

from geocov.engine.store import digest
from geocov.files.replacing import replacing
from geocov.limits import MAX_UNDO_STEPS
from geocov.web.gain import Served
from geocov.web.source import Source
from geocov.web.step import Step

_RESTORED = "Your unsaved work from last time is restored."
_SET_ASIDE = "The files have changed since your unsaved work. Undo brings that work back."
_READ_AGAIN = "The files have changed on disk, and are shown as they are now."
_BEHIND = "This step has changed on disk. Revert reads it again, and Undo then leads to your work."
_CARRIED_ON = "This is the version whose results you saved last. Revert goes back to the original."
_revisions = count(1)


class Document:
    def __init__(self, source: Source, copy: Path) -> None:
        """`copy` is the file that holds the work, saved or not."""
        self.source, self.revision, self.remark = source, next(_revisions), ""
        self.step = self.saved = source.step
        self.served: Served | None = source.served  # by the saved state, once that is known
        self.past: deque[Step] = deque(maxlen=MAX_UNDO_STEPS)
        self.future: list[Step] = []
        self._gesture: object = None
        self._copy = copy
        with suppress(OSError, ValueError, TypeError):
            self._restore(*json.loads(self._copy.read_bytes()))

    def change(self, step: Step, gesture: object = None) -> None:
        """The changes of one gesture, such as a drag, are undone together."""
        if step == self.step:
            return
        if gesture is None or gesture != self._gesture:
            self.past.append(self.step)
        self.future.clear()
        self._become(step, gesture)

    def undo(self) -> None:
        if self.past:
            self.future.append(self.step)
            self._become(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(self.step)
            self._become(self.future.pop())

    def revert(self, source: Source) -> None:
        """To what the files hold now. Undo still leads back."""
        self.change(source.step)
        self.source, self.saved, self.served = source, source.step, source.served
        self._become(source.step)

    def follow(self, source: Source) -> str:
        """Take up what the files hold now, unless that would replace unsaved work, and say so."""
        if source.step == self.source.step:
            self.source, self.served = source, None
            return ""
        if self.step != self.saved:
            return _BEHIND
        self.revert(source)
        return _READ_AGAIN

    def reminder(self) -> str:
        """Without a project, the saved state may be neither the table nor the folder named."""
        has_moved_on = self.source.step.stations and self.step == self.saved != self.source.step
        return _CARRIED_ON if has_moved_on else ""

    def mark_saved(self, step: Step, source: Source) -> None:
        self.source, self.saved, self.served, self._gesture = source, step, None, None
        self._keep()

    def _become(self, step: Step, gesture: object = None) -> None:
        self.step, self._gesture, self.revision = step, gesture, next(_revisions)
        self._keep()

    def _keep(self) -> None:
        """The terrain is left out, since its address may hold a key."""
        self.remark = ""
        try:
            self._copy.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self._copy) as draft:
                draft.write_text(json.dumps([digest(self.source.step), self.saved, self.step]))
        except OSError as error:
            self.remark = (
                f"Cannot write to {self._copy.parent}: {error.strerror}. Unsaved work will not "
                "outlast the server."
            )

    def _restore(self, origin: str, *steps: object) -> None:
        saved, step = map(Step.from_json, steps)
        if origin == digest(self.source.step):
            self.served = self.served if saved == self.saved else None
            self.saved, self.step = saved, step
            self.remark = "" if step == saved else _RESTORED
        elif step != saved:
            self.past.append(step)
            self.remark = _SET_ASIDE
