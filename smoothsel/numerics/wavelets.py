"""The periodic orthogonal wavelet transform at every shift at once, by FFT.

Row j of a table of details holds, at column k, the inner product of the data with the level-j
wavelet (0 is the finest) moved to position k. Every 2^(j+1)-th column of it is the ordinary
transform of one circular shift of the data. The filters are centred as PyWavelets centres them.
"""

import numpy as np
import pywt
from numpy.fft import fft, irfft, rfft

from smoothsel.numerics.arrays import Floats

WAVELETS = [name for family in ("haar", "db", "sym", "coif") for name in pywt.wavelist(family)]


class WaveletTransform:
    def __init__(self, wavelet: str, levels: int, n: int) -> None:
        filters = pywt.Wavelet(wavelet).filter_bank[2:]
        self.n, self.centre = n, len(filters[0]) // 2 - 1  # the tap on an output's position
        places = (self.centre - np.arange(len(filters[0]))) % n
        # Level j spreads a filter's taps 2^j apart, which multiplies each frequency by that.
        frequencies = 2 ** np.arange(levels)[:, None] * np.arange(n // 2 + 1) % n
        low, self.spectra = (fft(np.bincount(places, taps, n))[frequencies] for taps in filters)
        self.spectra[1:] *= np.cumprod(low[:-1], axis=0)  # after the finer levels' low passes

    def details(self, values: Floats) -> Floats:
        """The (levels, n) table of details."""
        return irfft(self.spectra * rfft(values), self.n)

    def combine(self, table: Floats) -> Floats:
        """The sum of the wavelets, each times its entry in the table: `details` transposed."""
        return irfft((self.spectra.conj() * rfft(table)).sum(axis=0), self.n)

    def variances(self, noise: Floats) -> Floats:
        """The variance of each detail, for independent values with the variances `noise`."""
        squares = irfft(self.spectra, self.n) ** 2
        least = noise.min() * squares.sum(axis=1, keepdims=True)
        if np.ptp(noise) == 0:
            return np.broadcast_to(least, squares.shape)
        # The floor is against rounding, where the variances span many decades.
        return np.maximum(irfft(rfft(squares) * rfft(noise), self.n), least)
