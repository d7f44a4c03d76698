"""Builds driver.c with the kernels, for sanitizers and for other processors."""

import hashlib
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
SOURCES = PROJECT / "edge/c2lut/native/src"

# What setup.py and Python's own build add up to, with every warning fatal.
_FLAGS = "-std=gnu11 -fno-math-errno -Wall -Wextra -Werror -pthread"
COMPILERS = {
    "sanitized": "gcc -O1 -g1 -fsanitize=address,undefined,float-cast-overflow"
    " -fno-sanitize-recover=all",
    "aarch64": "aarch64-linux-gnu-gcc -O3 -fwrapv -fPIC -march=armv8-a -static",
    # As on 32-bit Raspberry Pi OS, nothing tells the compiler that there may be NEON.
    "armhf": "arm-linux-gnueabihf-gcc -O3 -fwrapv -fPIC -marm -march=armv6+fp -static",
}


def build(toolchain: str) -> Path:
    """The driver, which is compiled again only when a source has changed."""
    command = f"{COMPILERS[toolchain]} {_FLAGS}".split()
    files = [path for path in sorted(SOURCES.iterdir()) if path.name != "module.c"]
    files.append(Path(__file__).with_name("driver.c"))
    digest = hashlib.sha256(b"".join([str(command).encode(), *map(Path.read_bytes, files)]))
    program = PROJECT / ".cache/kernels" / f"{toolchain}-{digest.hexdigest()[:12]}"
    if not program.exists():
        program.parent.mkdir(parents=True, exist_ok=True)
        for old in program.parent.glob(f"{toolchain}-*"):
            old.unlink()
        partial = program.with_suffix(".partial")
        sources = [path for path in files if path.suffix == ".c"]
        subprocess.run([*command, f"-I{SOURCES}", *sources, "-lm", "-o", partial], check=True)
        partial.rename(program)
    return program


if __name__ == "__main__":
    print(build(sys.argv[1]))
