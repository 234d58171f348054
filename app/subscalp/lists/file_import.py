"""What importing any list or sheet has: its options, and all that the user is to be told or asked."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from subscalp.core.errors import EventListError
from subscalp.core.wording import quoted
from subscalp.lists.answers import Answers
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.questions import Question, TableLayout, Unreadable, some
from subscalp.lists.vocabulary import phrase_key
from subscalp.recordings.source_file import FileRefused
from subscalp.recordings.study import Study

RECALLED = "Read with the earlier answers for these headings (--ask-again)"


class FileImport:
    """As a context manager it puts the file's name before whatever goes wrong. A corpus has no study."""

    def __init__(self, path: Path, study: Study | None = None, options: ImportOptions | None = None) -> None:
        self.path, self.study, self.options = path, study, options or ImportOptions()
        self._given = self.options  # a table adds the answers that were kept
        self.table: TableLayout | None = None
        self.answers: Answers | None = None
        """To be kept once the rows are stored."""
        self.asked: dict[str, Question] = {}
        self.noted: dict[str, list[str]] = defaultdict(list)
        """For each thing that was assumed or left out, the rows to which it applies."""
        self._warnings: dict[str, None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, Unreadable):
            error.args, error.table = (f"{self.path}: {error}",), self.table
        elif isinstance(error, FileRefused):
            raise EventListError(str(error)) from error
        elif isinstance(error, OSError):
            raise EventListError(f"{self.path}: cannot be read: {error.strerror or error}.") from error

    @property
    def warnings(self) -> tuple[str, ...]:
        by_cause = (f"{cause}: {some([*dict.fromkeys(rows)])}." for cause, rows in self.noted.items() if rows)
        return (*self._warnings, *by_cause)

    @property
    def questions(self) -> tuple[Question, ...]:
        """While any is open, the rows are only a preview."""
        return tuple(self.asked.values())

    def warn(self, text: str) -> None:
        self._warnings[text] = None

    def meaning_of(self, word: str, meanings: Mapping[str, str], is_known: bool = False) -> str | None:
        """What the user says that a word means. If it is unknown and they have not said, it is asked."""
        meaning = self.options.meaning_for(word, meanings, is_known)
        if not (is_known or meaning):
            choices = {f"{word}={each}": text for each, text in meanings.items()}
            question = Question(f"What does {quoted(word)} mean?", "labels", choices)
            self.asked.setdefault(phrase_key(word), question)
        elif meaning and self.answers and not is_known:
            self.answers.labels[phrase_key(word)] = meaning
            if not self._given.meaning_for(word, meanings, is_known):
                self.noted[RECALLED].append(f"{word}={meaning}")
        return meaning

    def settled(self) -> Self:
        """Raises the first question, with the next few in its text, so that one command can answer all."""
        if not (questions := self.questions):
            return self
        lines = [str(question) for question in questions[:5]]
        if questions[1:]:
            lines.append(
                f"There are {len(questions):,} questions. "
                'To answer all that remain, use --label "*=MEANING" and --column "ignore=*".'
            )
        questions[0].args = (f"{self.path}: " + "\n".join(lines),)
        raise questions[0]
