"""What a check found."""

from __future__ import annotations

from dataclasses import dataclass
from textwrap import indent
from typing import Literal, NamedTuple

from rewrite.engine.rule_sets import Derivation
from rewrite.engine.term_trees import Term
from rewrite.runtime.console import printable

Status = Literal["proved", "sampled", "failed", "skipped", "differs"]


class Finding(NamedTuple):
    """One law. It is *proved* for all words, or holds on *sampled* ones, or *failed* on `word`.

    It is *skipped* if it does not apply, and *differs* if rules break it that may do so on purpose.
    """

    law: str
    status: Status
    detail: str
    word: Term | None = None
    derivations: tuple[Derivation, ...] = ()

    def __str__(self) -> str:
        shown = (indent(str(derivation), "    ") for derivation in self.derivations)
        heading = (
            f"{self.law}: {'FAILED' if self.status == 'failed' else self.status}. {self.detail}"
        )
        return printable("\n".join([heading, "\n  but\n".join(shown)]).rstrip())


def holds(law: str, is_exhaustive: bool, detail: str) -> Finding:
    """The finding that no counterexample exists, or that none was found."""
    return Finding(law, "proved" if is_exhaustive else "sampled", detail)


@dataclass(frozen=True, repr=False)
class Report:
    """The findings for each rule set that was checked, by title. It is true if none failed."""

    sections: tuple[tuple[str, tuple[Finding, ...]], ...]

    @property
    def findings(self) -> list[Finding]:
        """All findings."""
        return [finding for _, findings in self.sections for finding in findings]

    @property
    def failures(self) -> list[Finding]:
        """The findings that failed."""
        return [finding for finding in self.findings if finding.status == "failed"]

    @property
    def ok(self) -> bool:
        """Whether no law failed."""
        return not self.failures

    @property
    def proved(self) -> bool:
        """Whether every law that applies was proved, and none only sampled."""
        return self.ok and not self._reservations

    @property
    def _reservations(self) -> list[str]:
        """Why a report without failures is no proof."""

        def laws(status: Status) -> str:
            return ", ".join(dict.fromkeys(x.law for x in self.findings if x.status == status))

        found = {
            f"the {laws('differs')} does not hold": laws("differs"),
            f"only sampled: {laws('sampled')}": laws("sampled"),
            "nothing could be sampled": "termination" in laws("skipped"),
        }
        return [reservation for reservation, applies in found.items() if applies]

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        lines = [
            line
            for title, findings in self.sections
            for line in (title, *(indent(str(finding), "  ") for finding in findings))
        ]
        if self.ok and (verdict := "; ".join(self._reservations)):
            lines[:1] = (
                [f"{lines[0]} ({verdict})"] if len(self.sections) == 1 else [verdict, lines[0]]
            )
        return printable("\n".join(lines))
