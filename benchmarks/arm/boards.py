"""What the estimates assume of each board."""

from dataclasses import dataclass

from benchmarks.foreign import PROJECT
from c2lut.live.settings import Settings, load_settings

LINE_BYTES = 64
FREE_CORES = 3.6  # of four; the rest goes to the camera stack, the white point and the server


@dataclass(frozen=True)
class Board:
    name: str
    mca_cpu: str  # the closest core that LLVM has a model of
    hertz: float
    first_cache: tuple[int, int]  # KB and ways
    second_cache: tuple[int, int]  # one thread's share, when all those below run
    second_cache_cycles: int
    copy_bytes_per_second: float  # of memcpy, which moves each byte twice
    jpeg_cycles: float  # for each instruction of the encoder: assumed, not modelled
    preset: str

    @property
    def settings(self) -> Settings:
        return load_settings(str(PROJECT / "configs/boards" / self.preset), {})

    @property
    def plugin_argument(self) -> str:
        levels = (self.first_cache, self.second_cache)
        return "cache=" + ":".join(f"{size * 1024}:{ways}" for size, ways in levels)


# The Pi 4 and the Zero 2 W share their second cache among four cores. The Pi 5's third is left out.
BOARDS = (
    Board("Pi 5", "neoverse-n1", 2.4e9, (64, 4), (512, 8), 11, 5.3e9, 0.5, "pi5.toml"),
    Board("Pi 4", "cortex-a72", 1.5e9, (32, 2), (256, 16), 21, 2.2e9, 0.8, "pi4.toml"),
    Board("Zero 2 W", "cortex-a53", 1.0e9, (32, 4), (128, 16), 17, 1.3e9, 1.5, "zero2w.toml"),
)
