"""The periodic orthogonal wavelet transform at every shift at once, in O(n) a level.

Row j of a table of details holds, at column k, the inner product of the data with the level-j
wavelet (0 is the finest) moved to position k. Every 2^(j+1)-th column of it is the ordinary
transform of one circular shift of the data. The filters are centred as PyWavelets centres them.
"""

from dataclasses import dataclass

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view

from smoothsel.numerics.arrays import Floats

WAVELETS = [name for family in ("haar", "db", "sym", "coif") for name in pywt.wavelist(family)]


@dataclass(frozen=True)
class WaveletTransform:
    low_pass: Floats
    high_pass: Floats
    levels: int

    @classmethod
    def named(cls, wavelet: str, levels: int) -> "WaveletTransform":
        _, _, low_pass, high_pass = pywt.Wavelet(wavelet).filter_bank
        return cls(np.array(low_pass), np.array(high_pass), levels)

    @property
    def centre(self) -> int:
        """The tap of a filter that lies on its output's position."""
        return len(self.low_pass) // 2 - 1

    def details(self, values: Floats) -> Floats:
        """The (levels, n) table of details."""
        table = np.empty((self.levels, len(values)))
        for level in range(self.levels):
            windows = self._windows(values, step=2**level)
            values, table[level] = windows @ self.low_pass, windows @ self.high_pass
        return table

    def combine(self, table: Floats) -> Floats:
        """The sum of the wavelets, each times its entry in the table: `details` transposed."""
        values = np.zeros(table.shape[1])
        for level in reversed(range(self.levels)):
            values = (
                self._windows(values, step=-(2**level)) @ self.low_pass
                + self._windows(table[level], step=-(2**level)) @ self.high_pass
            )
        return values

    def variances(self, noise: Floats) -> Floats:
        """The variance of each detail, for independent values with the variances `noise`."""
        n = len(noise)
        squares = self.details(np.eye(1, n)[0]) ** 2
        least = noise.min() * squares.sum(axis=1, keepdims=True)
        if np.ptp(noise) == 0:
            return np.broadcast_to(least, squares.shape)
        convolved = np.fft.irfft(np.fft.rfft(squares) * np.fft.rfft(noise), n)
        return np.maximum(convolved, least)  # rounding, where the variances span many decades

    def _windows(self, values: Floats, step: int) -> Floats:
        """A view whose entry (k, tap) is values[(k + step * (tap - centre)) % n]."""
        offsets = step * (np.arange(len(self.low_pass)) - self.centre)
        wrapped = values[np.arange(offsets.min(), len(values) + offsets.max()) % len(values)]
        return sliding_window_view(wrapped, int(np.ptp(offsets)) + 1)[:, ::step]
