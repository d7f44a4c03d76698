"""From errors by lamp to the report's tables and the rows of its JSON."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from c2lut_trainer.evaluation.outcome import Table
from c2lut_trainer.evaluation.scoring import STATISTICS, Errors, statistics

_METRICS = {"delta_e": "CIEDE2000", "degrees": "Angular error in degrees"}


class Case(NamedTuple):
    lamps: str
    surfaces: str
    exposure: float
    method: str
    camera: str


def records_of(results: Mapping[Case, Errors]) -> list[dict[str, Any]]:
    return [
        case._asdict()
        | {"lamp_count": len(errors.delta_e)}
        | {metric: statistics(getattr(errors, metric)) for metric in _METRICS}
        for case, errors in results.items()
    ]


def tables_of(results: Mapping[Case, Errors]) -> list[Table]:
    """A table for each metric, as the paper lays them out. Columns that never vary are left out."""
    cameras = list(dict.fromkeys(case.camera for case in results))
    cases = [case for case in results if case.camera == cameras[0]]
    conditions = ("lamps", "surfaces", "exposure")
    varied = [name for name in conditions if len({getattr(case, name) for case in cases}) > 1]
    varied.append("method")
    columns = [name.capitalize() for name in varied]
    for camera in cameras:
        columns += [f"{camera} {STATISTICS[0]}", *STATISTICS[1:]]

    def row(case: Case, metric: str) -> list[Any]:
        cells = [getattr(case, name) for name in varied]
        for camera in cameras:
            cells += statistics(getattr(results[case._replace(camera=camera)], metric)).values()
        return cells

    return [
        Table(title, columns, [row(case, metric) for case in cases])
        for metric, title in _METRICS.items()
    ]
