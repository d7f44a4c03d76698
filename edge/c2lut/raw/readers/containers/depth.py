"""How many bits samples have, where a file stores them in wider words and does not say."""

import numpy as np

from c2lut.raw.formats import WORD_DEPTHS, least_bits
from c2lut.sensors.modules import Sensor
from c2lut.wording import as_typed

_PROBE_SAMPLES = 100_000
_NOISE_ALLOWANCE = 0.7  # the share of the black level down to which noise may reach
_MIN_CLIPPED = 4
_MIN_LEVELS = 16  # a few round numbers have their low bits clear by chance


def probe(samples: np.ndarray) -> np.ndarray:
    """Enough samples for statistics. The step is odd, so that it meets every colour."""
    return samples.flat[:: samples.size // _PROBE_SAMPLES | 1]


def darkest(samples: np.ndarray) -> float:
    """The level of the shadows. Some drivers leave a few columns of zeros."""
    return float(np.percentile(probe(samples), 5))


def is_left_justified(samples: np.ndarray) -> bool:
    """Whether the samples were moved up to fill 16 bits, which leaves their lowest bits clear."""
    levels = np.unique(np.rint(probe(samples)))
    step = 4 if levels[-1] >= 2**12 else 16
    return len(levels) >= _MIN_LEVELS and not np.any(levels % step)


def guess_notice(bits: int, word_format: str) -> str:
    """What to warn of where only the largest sample hints at the depth."""
    return (
        f"its samples stay below {2**bits}, and are taken to have {bits} bits; "
        f"if the picture is just dark, give {as_typed(format=word_format)}"
    )


def shown_bits(samples: np.ndarray, word_bits: int, module: Sensor | None) -> int | None:
    """The depth that clipped highlights or the sensor's black level show, if they do."""
    peak = float(samples.max())
    least = least_bits(peak)
    if least >= word_bits:
        return word_bits
    if peak == 2**least - 1 and np.count_nonzero(samples == peak) >= _MIN_CLIPPED:
        return least
    if module is None:
        return None
    shadows = darkest(samples)
    own_bits = module.bits_at((samples.shape[1], samples.shape[0]))
    for bits in (word_bits, own_bits, *WORD_DEPTHS[::-1]):
        black = module.black_level / 2 ** (16 - bits)
        if least <= bits <= word_bits and peak >= black and shadows >= _NOISE_ALLOWANCE * black:
            return bits
    return None
