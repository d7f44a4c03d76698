"""`c2lut calibrate`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from c2lut.calibration.calibrator import NO_MODEL, Calibrator
from c2lut.calibration.capture import capture, chart_is_clipped, field_is_clipped, scene_is_clipped
from c2lut.calibration.outputs import check_outputs, write_model
from c2lut.calibration.priors import EDITIONS
from c2lut.calibration.view import NoChart, preview
from c2lut.choices import FLIPS
from c2lut.commands.shared.geometry import Numbers, geometry
from c2lut.commands.shared.lamp_column import columns_for, lamp_column
from c2lut.commands.shared.terminal import say
from c2lut.errors import Error
from c2lut.files import check_writable, naming
from c2lut.live.settings import source_name
from c2lut.raw.frame import RawFrame
from c2lut.raw.read import read_raw
from c2lut.sinks.image import write_image
from c2lut.sources import stack
from c2lut.sources.camera import CameraSettings
from c2lut.sources.controls import parse_controls
from c2lut.spectra.files import read_spectra
from c2lut.text import printable

CAMERA = "camera"


@click.command("calibrate")
@click.argument("charts", nargs=-1, metavar="[SHOT]...")
@click.option("--output", "-o", required=True, metavar="MODEL.npz", help="The model to write.")
@click.option(
    "--model",
    "-m",
    help=f"The model to start from: shipped, an .npz, or '{NO_MODEL}'. Default: by sensor.",
)
@click.option(
    "--reference",
    metavar="FILE|camera",
    help="For want of a chart: the same scene as in SHOT, under daylight or halogen.",
)
@click.option(
    "--reference-white",
    metavar="WHITE",
    help="The reference's white, such as rect:X,Y,W,H on something grey. Default: found.",
)
@click.option("--lamp", multiple=True, metavar="FILE", help="A lamp's measured spectrum.")
@lamp_column
@click.option(
    "--flat", metavar="FILE|camera", help="A raw shot of an empty field, for lens shading."
)
@click.option(
    "--corners",
    multiple=True,
    type=Numbers("X1,Y1,X2,Y2,X3,Y3,X4,Y4", 8),
    metavar="X,Y,...",
    help="The centres of the four corner patches, in any order. Once, or once for each SHOT.",
)
@click.option(
    "--edition",
    type=click.Choice(EDITIONS, case_sensitive=False),
    default=EDITIONS[0],
    help=f"A ColorChecker's age; its colours changed in November 2014. Default: {EDITIONS[0]}.",
)
@click.option("--picture", metavar="FILE", help="Before and after. Default: beside the model.")
@geometry
@click.option("--camera", type=click.IntRange(min=0), default=0, help="Capture: which camera.")
@click.option("--mode", help="Capture: the sensor mode, as for `c2lut stream`.")
@click.option("--control", multiple=True, metavar="NAME=VALUE", help="Capture: a camera control.")
def command(
    charts: tuple[str, ...],
    output: str,
    model: str | None,
    lamp: tuple[str, ...],
    flat: str | None,
    corners: tuple[tuple[float, ...], ...],
    edition: str,
    picture: str | None,
    geometry: dict[str, Any],
    camera: int,
    mode: str | None,
    control: tuple[str, ...],
    reference: str | None = None,
    reference_white: str | None = None,
    lamp_columns: tuple[str, ...] = (),
) -> None:
    """Fit a model to your own camera and lamp, from raw shots under that lamp.

    A SHOT shows a ColorChecker or a SpyderCheckr 24; or, with --reference, any colourful things.
    With no SHOT, --lamp or --flat, or with the word "camera", the camera takes the shot, with
    any --flip and --tuning. To add a lamp to a calibrated model, give it as --model.
    """
    charts = tuple(map(_shot_name, charts))
    flat = _shot_name(flat) if flat else None
    reference = _shot_name(reference) if reference else None
    if not charts and (reference or not (lamp or flat)):
        charts = (CAMERA,)
    if reference and corners:
        raise click.UsageError("--corners marks a chart, and with --reference none is used.")
    if reference_white and not reference:
        raise click.UsageError("--reference-white is the white of --reference; give that too.")
    if (*charts, flat).count(CAMERA) > 1:
        raise click.UsageError("The camera takes one shot a run; add the next with --model.")
    if corners and not (charts and len(corners) in (1, len(charts))):
        raise click.UsageError("Give --corners once for all charts, or once for each.")
    columns = columns_for(lamp, lamp_columns)
    model_path = Path(output)
    picture_path = Path(picture or model_path.parent / f"{model_path.stem}-before-after.png")
    inputs = (*charts, *lamp, flat, model, reference)
    check_outputs(model_path, picture_path, filter(None, inputs))
    if CAMERA in inputs:  # its shots live on only in the model
        check_writable(model_path.parent, model_path)
    hflip, vflip = FLIPS[geometry.get("flip", "none")]
    settings = CameraSettings(
        camera,
        mode,
        hflip=hflip,
        vflip=vflip,
        controls=parse_controls(control),
        tuning=geometry.get("tuning"),
    )

    def frame_of(name: str, is_clipped: Callable[[RawFrame], bool]) -> RawFrame:
        if name == CAMERA:
            return capture(stack.load_stack(), settings, is_clipped)
        # In a clip, exposure has settled by the end.
        return read_raw(name, index=-1, sensor=calibrator.pi_sensor, **geometry)

    calibrator = Calibrator(model, edition)
    for path, column in zip(lamp, columns, strict=True):
        calibrator.spectra += list(read_spectra(path, column=column).values)
    if flat:
        field = frame_of(flat, field_is_clipped)
        with naming(flat):
            calibrator.add_flat(field)
    if reference == CAMERA:
        say("Set out 20 or more matt things of many colours, with something white or grey.")
        _wait_for("Reference: light the scene by daylight or halogen alone, with the lamp off")
    reference_frame = frame_of(reference, scene_is_clipped) if reference else None
    failures, previewed = 0, False
    for index, name in enumerate(charts):
        given = corners[index % len(corners)] if corners else None
        try:
            if reference_frame is None:
                frame = frame_of(name, partial(chart_is_clipped, given))
                with naming(name):
                    calibrator.add_chart(name, frame, given)
            else:
                if name == CAMERA:
                    _wait_for("Lamp: move nothing, and light the scene by the lamp alone")
                frame = frame_of(name, scene_is_clipped)
                with naming(name):
                    calibrator.add_scene(name, frame, reference_frame, reference_white or "auto")
        except Error as error:
            hint = ""
            if isinstance(error, NoChart) and not previewed:
                unread_path = picture_path.with_name(f"{model_path.stem}-no-chart.png")
                check_outputs(model_path, unread_path, charts)
                write_image(unread_path, preview(frame))
                hint, previewed = f", read from {unread_path}", True
            say(f"error: {error}{hint}")
            failures += 1
    if charts and not (calibrator.taken or calibrator.scenes):
        raise SystemExit(1)

    calibrated, image, lines = calibrator.finish()
    kept = write_model(calibrated, model_path)
    lines.append(f"Wrote {model_path}" + (f" (the earlier one is now {kept})" if kept else ""))
    click.echo("\n".join(map(printable, lines)))
    write_image(picture_path, image)
    click.echo(printable(f"Wrote {picture_path}"))
    if failures:
        raise Error(
            f"{failures} of {len(charts)} shots could not be used, and are not in the model"
        )


def _wait_for(instruction: str) -> None:
    try:
        click.prompt(f"{instruction}. Then press Enter", "", show_default=False, err=True)
    except click.Abort:
        click.echo(err=True)
        raise Error("stopped before the shot; press Enter at the prompt, or give files") from None


def _shot_name(name: str) -> str:
    """The word camera may be in any letter case, unless a file has that very name."""
    return CAMERA if source_name(name) == CAMERA else name
