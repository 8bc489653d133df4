"""The FFT archive codec (Kulkarni 1997, chapter 7). It runs on NumPy and on ulab alike.

Unlike the thesis, it first takes away the line through a window's ends. The transform treats a
window as periodic, and would ring at a step between them.
"""

from micropython import const

from .windows import WINDOW, WindowCodec

try:
    from ulab import numpy as np  # pyright: ignore[reportMissingImports]
except ImportError:
    import numpy as np  # pyright: ignore[reportMissingImports]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_LEAST_TRANSFORMED = const(4)  # a shorter window is nothing but its ends


class Fft(WindowCodec):
    """Keeps the lowest `coefficients` of every 512 samples, rounded to each lead's step."""

    number = 10

    def __init__(self, leads: int, coefficients: int = 128, step: "Sequence[int]" = ()) -> None:
        if not 1 <= coefficients <= WINDOW // 2:
            raise ValueError("fft keeps 1 to 256 coefficients")
        super().__init__(leads)
        self._coefficients = coefficients
        self._steps = [max(1, size) for size in step] or [1] * leads

    def reduce(self, window: "list[int]", lead: int) -> "list[int]":
        length, step, rise = len(window), self._steps[lead], window[-1] - window[0]
        numbers = [step, window[0], rise]
        if length >= _LEAST_TRANSFORMED:
            slope = rise / (length - 1)
            real, imaginary = _spectrum([x - window[0] - slope * n for n, x in enumerate(window)])
            unit = step * length**0.5
            for k in range(-(-self._coefficients * length // WINDOW)):
                numbers += [round(real[k] / unit), round(imaginary[k] / unit)]
            del numbers[4]  # the mean has no imaginary part
        return numbers

    def restore(self, numbers: "list[int]", length: int) -> "list[float]":
        step, first, rise = numbers[:3]
        slope = rise / max(1, length - 1)
        line = [first + slope * n for n in range(length)]
        if length < _LEAST_TRANSFORMED:
            return line
        if not 4 <= len(numbers) <= length + 2:
            raise ValueError("wrong number of coefficients")
        # Each coefficient but the mean stands for its mirror image too. Two forward transforms
        # of real lists do for the inverse, as ulab may be built without complex numbers.
        cosines = _spectrum(([numbers[3] / 2] + numbers[4::2] + [0] * length)[:length])[0]
        sines = _spectrum(([0] + numbers[5::2] + [0] * length)[:length])[1]
        unit = 2 * step / length**0.5
        return [x + unit * (a + b) for x, a, b in zip(line, cosines, sines)]


def _spectrum(values: "Sequence[float]") -> "tuple[list[float], list[float]]":
    """Return the real and imaginary parts. Some builds of ulab give them as a pair already."""
    result = np.fft.fft(np.array([float(value) for value in values]))
    parts = result if isinstance(result, tuple) else (np.real(result), np.imag(result))
    return parts[0].tolist(), parts[1].tolist()
