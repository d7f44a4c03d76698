"""Builds the native kernels. If that fails, c2lut still installs and runs on OpenCV."""

import os
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("edge/c2lut/native/src")


class OptionalBuild(build_ext):
    def build_extension(self, extension: Extension) -> None:
        try:
            super().build_extension(extension)
        except Exception as error:
            if os.environ.get("C2LUT_REQUIRE_NATIVE"):
                raise
            _tell(
                f"c2lut: the native kernels were not built ({error}), so the slower opencv back "
                "end will run. For full speed: sudo apt install build-essential python3-dev, "
                "then install c2lut again."
            )

    def copy_file(self, source: str, target: str, *arguments, **options):
        # A running program keeps the old library, where overwriting it would crash that program.
        super().copy_file(source, f"{target}.new", *arguments, **options)
        os.replace(f"{target}.new", target)
        return target, True


def _tell(message: str) -> None:
    print(message, file=sys.stderr)
    if sys.stderr.isatty():
        return
    try:  # pip hides the output of a build that succeeds.
        with open("/dev/tty", "w") as terminal:
            print(f"\n{message}", file=terminal)
    except OSError:
        pass


# No file needs flags of its own: each instruction set asks for its target in its source.
kernels = Extension(
    "c2lut.native._kernels",
    sources=sorted(map(str, SOURCES.glob("*.c"))),
    depends=sorted(map(str, SOURCES.glob("*.h"))),
    extra_compile_args=["-std=gnu11", "-O3", "-g0", "-fno-math-errno", "-fvisibility=hidden"],
    libraries=["m", "pthread"],
    py_limited_api=True,
    optional=not os.environ.get("C2LUT_REQUIRE_NATIVE"),
)

setup(
    ext_modules=[kernels],
    cmdclass={"build_ext": OptionalBuild},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
