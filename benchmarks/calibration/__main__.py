"""python -m benchmarks.calibration --data DIR: the figures in docs/calibration.md."""

from collections.abc import Iterable
from pathlib import Path

import click
import numpy as np

from c2lut.model.catalog import load_model

from . import chartless, real, simulated

TARGET_CUT = 0.20
TARGET_CHARTLESS_RATIO = 0.75


def print_table(corner: str, rows: dict[str, dict[str, float]]) -> None:
    columns = list(next(iter(rows.values())))
    print(f"\n| {corner} | {' | '.join(columns)} |\n|---|{'---:|' * len(columns)}")
    for name, row in rows.items():
        print(f"| {name} | {' | '.join(f'{row[column]:.2f}' for column in columns)} |", flush=True)


def mean_of(rows: Iterable[dict[str, float]]) -> dict[str, float]:
    listed = list(rows)
    return {key: float(np.mean([row[key] for row in listed])) for key in listed[0]}


def run_simulated(data: Path, split: str, count: int) -> bool:
    sets, met = simulated.colours(data, split), True
    for camera, known, kind, share in (
        ("imx477", True, "coloured", 1),
        ("imx219", True, "coloured", 1),
        ("imx477", True, "ordinary", 0.5),
        ("sony_a6100", False, "ordinary", 0.5),
    ):
        general = load_model(camera) if known else None
        trials = simulated.trials(data, camera, general, split, kind, max(int(count * share), 1))
        found = [simulated.scores(general, trial, sets) for trial in trials]
        means = {name: mean_of(each[name] for each in found) for name in found[0]}
        print_table(f"{camera}{'' if known else ' as unknown'}, {len(found)} {kind} lamps", means)
        if known:
            before, after = (
                np.array([f[k]["paints"] for f in found]) for k in ("general", "calibrated")
            )
            cut, cuts = 1 - after.mean() / before.mean(), 1 - after / before
            print(
                f"\nCut on paints: {cut:.0%} "
                f"(median lamp {np.median(cuts):.0%}, least {cuts.min():.0%})"
            )
            met &= kind != "coloured" or cut >= TARGET_CUT
    return met


def run_chartless(data: Path, split: str, count: int) -> bool:
    ratios: list[float] = []
    for name, cells in chartless.rows(data, split, count):
        if not ratios:
            print(f"\n| Without a chart | {' | '.join(cells)} |\n|---|{'---:|' * len(cells)}")
        print(f"| {name} | {' | '.join(cells.values())} |", flush=True)
        ratios.append(float(cells["Ratio"]))
    return max(ratios[: len(chartless.MAIN)]) <= TARGET_CHARTLESS_RATIO


def run_real(data: Path, draws: int) -> bool:
    cases = {"Infinite-ISP outdoor: one shot, the other": real.outdoor_splits(data)}
    for camera in ("Canon 5D", "Canon 1D"):
        shots = real.gehler_shots(data, camera)
        cases[f"{camera}: one shot, those of like white"] = real.gehler_splits(
            shots, 1, draws, True
        )
        cases[f"{camera}: one shot, all others"] = real.gehler_splits(shots, 1, draws, False)
        cases[f"{camera}: eight shots, all others"] = real.gehler_splits(
            shots, 8, -(-draws // 3), False
        )
    rows = {name: mean_of(real.scores(*s) for s in splits) for name, splits in cases.items()}
    print_table("Fitted, left out", rows)
    return all(min(row, key=row.__getitem__) == "calibrated" for row in rows.values())


@click.command()
@click.option(
    "--data",
    envvar="C2LUT_DATA",
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The reference data set.",
)
@click.option("--only", type=click.Choice(["simulated", "chartless", "real"]))
@click.option("--split", type=click.Choice(simulated.SPLITS), default="test", help="Of the lamps.")
@click.option("--lamps", type=click.IntRange(min=1), default=30, help="Coloured lamps a camera.")
@click.option("--draws", type=click.IntRange(min=1), default=12, help="Of the real shots to fit.")
@click.option("--bulbs", type=click.IntRange(min=1), default=20, help="A camera, without a chart.")
def main(data: Path, only: str | None, split: str, lamps: int, draws: int, bulbs: int = 20) -> None:
    """Measure calibration's mean CIEDE2000. Exits with 1 if a target is missed."""
    targets = {}
    if only in (None, "simulated"):
        targets[f"{TARGET_CUT:.0%} less error under coloured lamps"] = run_simulated(
            data, split, lamps
        )
    if only in (None, "chartless"):
        name = f"at most {TARGET_CHARTLESS_RATIO} of the error without a chart"
        targets[name] = run_chartless(data, split, bulbs)
    if only in (None, "real"):
        targets["better than every matrix on real charts"] = run_real(data, draws)
    print("", *(f"{'met' if met else 'MISSED'}: {name}" for name, met in targets.items()), sep="\n")
    raise SystemExit(not all(targets.values()))


if __name__ == "__main__":
    main()
