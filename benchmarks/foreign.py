"""Packages and interpreters that the project's own environment cannot hold. All go in .cache."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
CACHE = PROJECT / ".cache" / "benchmarks"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")

_AARCH64_WHEELS = ["--only-binary=:all:", "--python-version=3.11"]
_AARCH64_WHEELS += [f"--platform=manylinux_2_{minor}_aarch64" for minor in range(17, 37)]
_AARCH64_WHEELS += ["--platform=manylinux2014_aarch64"]
_CORTEX_A72 = (
    "Features\t: fp asimd evtstrm crc32 cpuid\nCPU implementer\t: 0x41\nCPU architecture: 8\n"
    "CPU variant\t: 0x0\nCPU part\t: 0xd08\nCPU revision\t: 3\n\n"
)


def packages(name: str, wanted: Sequence[str], aarch64: bool = False, **variables: str) -> Path:
    """A folder that holds these packages, without their dependencies. Installed on first use."""
    folder = CACHE / name
    if not folder.is_dir():
        print(f"installing {' '.join(wanted)} in {folder}", file=sys.stderr)
        partial = folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", partial]
        options = _AARCH64_WHEELS if aarch64 else []
        subprocess.run([*pip, *options, *wanted], check=True, env=os.environ | variables)
        partial.rename(folder)
    return folder


def arm_root() -> Path:
    """Debian Bookworm's arm64 Python and NumPy. Unpacking it needs mmdebstrap on a Debian host."""
    root = CACHE / "arm64"
    if not (root / "proc/cpuinfo").exists():
        if not shutil.which("mmdebstrap"):
            sys.exit(
                "emulation needs: apt-get install --no-install-recommends qemu-user mmdebstrap"
            )
        shutil.rmtree(root, ignore_errors=True)
        root.mkdir(parents=True)
        query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
        mirror = subprocess.check_output(query, text=True).split()[0]
        source = f"deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] {mirror}"
        unpack = ["mmdebstrap", "--quiet", "--variant=extract", "--arch=arm64"]
        unpack += ["--include=python3,python3-numpy,libstdc++6"]
        subprocess.run([*unpack, "bookworm", root, f"{source} bookworm main"], check=True)
        # QEMU would show the host's, on which onnxruntime and LiteRT crash.
        (root / "proc").mkdir(exist_ok=True)
        cores = (f"processor\t: {core}\n{_CORTEX_A72}" for core in range(os.cpu_count() or 1))
        (root / "proc/cpuinfo").write_text("".join(cores))
    return root


def arm_python(folders: Sequence[Path], *qemu_options: str) -> list[str]:
    """The command for that Python on a Pi 4's core, with the checkout and `folders` on its path."""
    root = arm_root()
    libraries = root / "usr/lib/aarch64-linux-gnu"
    variables = {
        "PYTHONHOME": root / "usr",
        "PYTHONPATH": search_path(folders),
        "PYTHONHASHSEED": 0,
        "LD_LIBRARY_PATH": f"{libraries}/blas:{libraries}/lapack",
    }
    settings = [word for pair in variables.items() for word in ("-E", "{}={}".format(*pair))]
    qemu = ["qemu-aarch64", "-cpu", "cortex-a72", "-L", str(root), *qemu_options]
    return [*qemu, *settings, str(root / "usr/bin/python3.11")]


def count_in_forks(work: Callable[[], object]) -> None:
    """QEMU's plugin reports when a process ends: once here without the work, and once with it."""
    for step in (int, work):
        if os.fork() == 0:
            step()
            os._exit(0)
        os.wait()


def search_path(folders: Sequence[Path]) -> str:
    return os.pathsep.join(map(str, (*folders, PROJECT, PROJECT / "edge", PROJECT / "export")))


def markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
