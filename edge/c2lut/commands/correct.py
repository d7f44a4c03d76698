"""c2lut correct: raw files to pictures or video."""

import math
import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from c2lut.batch.batch import Batch
from c2lut.batch.inputs import gather
from c2lut.batch.names import FolderNames, Sources
from c2lut.batch.writers import Pictures, Video
from c2lut.commands.shared import options
from c2lut.commands.shared.batch_progress import run
from c2lut.commands.shared.geometry import geometry
from c2lut.errors import Error
from c2lut.lut.look import read_look
from c2lut.model.catalog import load_model
from c2lut.raw.formats import parse_format
from c2lut.raw.readers.metadata.records import read_metadata
from c2lut.sensors.catalog import load_tuning
from c2lut.sinks.image import BITS_BY_SUFFIX, OUTPUT_BY_BITS, STILL_QUALITY, checked_bits
from c2lut.sinks.video import VIDEO_SUFFIXES, check_target
from c2lut.text import printable
from c2lut.white.request import check_white
from c2lut.wording import counted


def _span(ctx: click.Context, param: click.Parameter, text: str | None) -> slice:
    match = re.fullmatch(r"([0-9]{1,9})|([0-9]{0,9}):([0-9]{0,9})", text or ":")
    if match is None:
        raise click.BadParameter(f"{text!r} is not a number such as 7, or a span such as 10:20.")
    one, start, stop = (int(part) if part else None for part in match.groups())
    return slice(start, stop) if one is None else slice(one, one + 1)


@click.command("correct")
@click.argument("names", metavar="IN...", nargs=-1, required=True)
@click.option("--output", "-o", required=True, metavar="OUT", help="A picture, video or folder.")
@options.correction(denoising=0)
@click.option("--no-shading", is_flag=True, help="Leave out the model's or the DNG's shading.")
@click.option("--adaptive-shading", is_flag=True, help="Take out the tint that the shading leaves.")
@geometry
@click.option(
    "--type",
    "kind",
    type=click.Choice([suffix[1:] for suffix in BITS_BY_SUFFIX], case_sensitive=False),
    help="What a folder is filled with. Default: png.",
)
@options.bits
@click.option("--xyz", is_flag=True, help="Write CIE XYZ, as a floating-point TIFF.")
@click.option(
    "--quality",
    type=click.IntRange(1, 100),
    default=STILL_QUALITY,
    help=f"Of JPEGs. Default: {STILL_QUALITY}.",
)
@click.option(
    "--frames", "span", metavar="N|A:B", callback=_span, help="Frame N, or A up to B, from 0."
)
@click.option(
    "--fps", type=click.FloatRange(0.001, 10_000), help="Of video. Default: as recorded, or 30."
)
def command(names: tuple[str, ...], output: str, geometry: dict[str, Any], **asked: Any) -> None:
    """Develop raw files, or folders of them, into pictures or video.

    Reads DNGs, other cameras' raws, rpicam-raw dumps, raspistill --raw JPEGs, raspiraw, FITS and
    SER files, .npy arrays, and mosaics in PNG, PGM or TIFF.
    OUT is a .png, .jpg or .tiff, an .mp4 or .mkv, or a folder. The white point comes from the
    picture and the camera's own white together; a line for each file says which was used, and why.
    A DNG from `c2lut capture` is developed as it was then, but for the options that you give.

    \b
    c2lut correct shot.dng -o shot.png
    c2lut correct shots/ -o developed/ --type jpg
    c2lut correct clip.raw --format SBGGR10_CSI2P --size 1920x1080 \\
        --metadata clip.json --model imx219 -o clip.mp4
    """
    batch = _batch(geometry, asked)
    inputs = gather(names, with_pictures="format" in geometry)
    side_files = (geometry.get("metadata"), geometry.get("tuning"), asked["model"], asked["look"])
    sources = Sources([*(item.path for item in inputs), *filter(None, side_files)])
    with ExitStack() as stack:
        writer = _writer(output, len(inputs), sources, asked, stack)
        written, failed = run(batch, inputs, writer)
    if written:
        noun = "frame" if isinstance(writer, Video) else "picture"
        click.echo(f"Wrote {counted(written, noun)} to {printable(output)}")
    if failed and len(inputs) > 1:
        raise Error(f"{failed} of {len(inputs)} inputs failed; each is named above")
    if failed:
        click.get_current_context().exit(1)


def _batch(geometry: dict[str, Any], asked: dict[str, Any]) -> Batch:
    """Read and check all that the inputs share, so that a mistake in it is reported only once."""
    reading = {key: value for key, value in geometry.items() if key != "metadata"}
    if "format" in reading:
        parse_format(reading["format"])
    if "tuning" in reading:
        reading["tuning"] = load_tuning(reading["tuning"])
    elif "crop" in reading or "flip" in reading:
        raise click.UsageError("--crop and --flip place lens shading, so they need --tuning.")
    if any(math.isnan(asked[name] or 0) for name in ("exposure", "fps", "denoise")):
        raise click.UsageError("--exposure, --fps and --denoise take numbers, not NaN.")
    model = None if asked["model"] is None else load_model(asked["model"])
    white = asked["white"]
    if white is not None:
        check_white(white, model)
    names = ("estimator", "backend", "threads", "interpolation", "half", "demosaic", "denoise")
    correction = options.typed({key: asked[key] for key in (*names, "tone")})
    correction["shading"] = None if asked["no_shading"] else "auto"
    correction["adaptive_shading"] = asked["adaptive_shading"]
    correction["look"] = None if asked["look"] is None else read_look(asked["look"])
    records = read_metadata(geometry["metadata"], hints=True) if "metadata" in geometry else []
    # Floating-point files are for measuring, so they are linear and unfiltered unless asked.
    as_captured = not asked["xyz"] and asked["bits"] != "32"
    span, stops = asked["span"], asked["exposure"]
    return Batch(reading, correction, model, white, records, span, stops, as_captured)


def _writer(
    output: str, input_count: int, sources: Sources, asked: dict[str, Any], stack: ExitStack
) -> Pictures | Video:
    path = Path(output)
    is_folder = os.path.isdir(path) or output.endswith(os.sep) or not path.suffix
    bits = int(asked["bits"]) if asked["bits"] else None
    if asked["xyz"]:
        bits = 32
    suffix = path.suffix.lower()
    if output in ("", "-") or "://" in output:
        raise Error("-o takes a file or a folder; `c2lut stream` writes to pipes and addresses")
    if is_folder and os.path.lexists(path) and not os.path.isdir(path):
        raise Error(f"{output}: is a file, not a folder; choose another name")
    if is_folder:
        suffix = f".{asked['kind'] or ('tiff' if bits == 32 else 'png')}"
    elif path in sources:
        raise Error(f"{output}: is also an input, which is never overwritten; choose another name")
    elif suffix in VIDEO_SUFFIXES:
        if bits not in (None, 8):
            raise Error("video is 8-bit sRGB; for --bits or --xyz, give -o a folder")
        check_target(output)
        return Video(path, asked["fps"], stack)
    elif suffix not in BITS_BY_SUFFIX:
        known = ", ".join((*BITS_BY_SUFFIX, *VIDEO_SUFFIXES))
        raise Error(f"{output}: cannot write {suffix} files; use {known}, or a folder ending in /")
    elif input_count > 1:
        raise Error(f"{input_count} inputs cannot share {output}; give -o a folder or a video")
    encoding = OUTPUT_BY_BITS[checked_bits(suffix, bits)]
    name = FolderNames(path, suffix, sources).claim if is_folder else path
    return Pictures(name, "xyz" if asked["xyz"] else encoding, asked["quality"])
