"""`c2lut evaluate`."""

from pathlib import Path

import click

from c2lut.commands.shared import trainer
from c2lut.errors import Error
from c2lut.files import check_writable
from c2lut.text import printable


@click.command("evaluate")
@click.argument("configs", nargs=-1, required=True, metavar="CONFIG...")
@click.option(
    "--output",
    "-o",
    default="out",
    metavar="DIR",
    help="Each experiment writes to a folder of its own name in here. Default: out.",
)
@trainer.data
@trainer.cache
def command(configs: tuple[str, ...], output: str, data: Path | None, cache: Path) -> None:
    """Run the experiment of each CONFIG, and write results.json and a report with plots.

    Experiments share their trained networks through the cache, and resume after an interrupt.
    A missed target is reported, and is not an error.
    """
    trainer.require_trainer("evaluation", "matplotlib")
    from c2lut_trainer.data.reference import ReferenceData
    from c2lut_trainer.evaluation.outcome import Bench
    from c2lut_trainer.evaluation.report import write_report
    from c2lut_trainer.evaluation.run import run_experiment

    paths = {Path(output, Path(name).stem): Path(name) for name in configs}
    if len(paths) < len(set(configs)):
        raise Error("two configs have the same name, and would share a folder; rename one")
    check_writable(Path(output), Path(output))
    reference = ReferenceData(data)
    for folder, path in paths.items():
        with trainer.progress_bars() as reporter:
            outcome = run_experiment(path, Bench(reference, cache, reporter))
        click.echo(printable(f"wrote {write_report(outcome, folder)}"))
        for check in outcome.checks:
            verdict = "met   " if check.met else "MISSED"
            click.echo(
                printable(f"  {verdict} {check.value:.3f} (at most {check.limit:g}) {check.name}")
            )
