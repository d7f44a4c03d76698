"""Writing an experiment's outcome: results.json, report.md and its pictures."""

import json
import re
from pathlib import Path

from c2lut import __version__
from c2lut.files import replacing
from c2lut_trainer.evaluation.outcome import Check, Outcome, Table

_DOTS_PER_INCH = 100


def write_report(outcome: Outcome, folder: Path) -> Path:
    """Returns the path of the report."""
    results = {
        "version": __version__,
        "title": outcome.title,
        "checks": [check._asdict() | {"met": check.met} for check in outcome.checks],
        "tables": [table._asdict() for table in outcome.tables],
        **outcome.details,
    }
    parts = [f"# {_plain(outcome.title)}", _plain(outcome.about)]
    tables = [_targets(outcome.checks)] if outcome.checks else []
    parts += map(_markdown, tables + outcome.tables)
    for stem, figure in outcome.figures.items():
        with replacing(folder / f"{stem}.png") as temporary:
            figure.savefig(temporary, dpi=_DOTS_PER_INCH)
        parts.append(f"![{stem}]({stem}.png)")
    for name, text in (
        ("results.json", json.dumps(results, indent=1)),
        ("report.md", "\n\n".join(filter(None, parts))),
    ):
        with replacing(folder / name) as temporary:
            temporary.write_text(text + "\n", encoding="utf-8")
    return folder / "report.md"


def _targets(checks: list[Check]) -> Table:
    rows = [
        (c.name, f"{c.value:.3f}", f"{c.limit:g}", "met" if c.met else "missed") for c in checks
    ]
    return Table("Targets", ("Target", "Measured", "At most", "Result"), rows)


def _markdown(table: Table) -> str:
    def line(cells: list[str]) -> str:
        return f"| {' | '.join(cells)} |"

    lines = [line([_plain(name) for name in table.columns]), "|---" * len(table.columns) + "|"]
    for row in table.rows:
        lines.append(line([f"{c:.2f}" if isinstance(c, float) else _plain(str(c)) for c in row]))
    return "\n".join([f"## {_plain(table.title)}", "", *lines])


def _plain(text: str) -> str:
    """Text from a config, on one line and with no meaning to Markdown."""
    return re.sub(r"([\\`*_\[\]<>|&#!$~])", r"\\\1", " ".join(text.split()))
