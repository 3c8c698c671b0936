// A self-sorting (Stockham) Fourier transform for lengths with no prime factor above 5. A value may be a SIMD vector,
// whose lanes are then independent lines. Everything is static: the SIMD code compiles this once per instruction set.
#pragma once

namespace RBSOG {

/// cos and sin of 2 pi index/size.
template <class Real>
struct Roots {
    int size;
    const Real *cos, *sin;
};

template <class Value>
struct Complex {
    Value re, im;
};

/// The transform of Radix values, in place. Terms j and Radix - j share their cosine, and have opposite sines.
template <int Radix, class Value, class Real>
static inline __attribute__((always_inline)) void butterfly(Complex<Value> (&z)[Radix], const Real* cos,
                                                            const Real* sin) {
    using Z = Complex<Value>;
    const auto plus = [](const Z& a, const Z& b) { return Z{a.re + b.re, a.im + b.im}; };
    const auto minus = [](const Z& a, const Z& b) { return Z{a.re - b.re, a.im - b.im}; };
    const auto times = [](const Z& a, Real s) { return Z{a.re * s, a.im * s}; };
    const auto timesI = [](const Z& a) { return Z{-a.im, a.re}; };
    const Z first = z[0];
    if constexpr (Radix == 2) {
        z[0] = plus(first, z[1]);
        z[1] = minus(first, z[1]);
    } else if constexpr (Radix == 4) {
        const Z even = plus(first, z[2]), odd = plus(z[1], z[3]);
        const Z real = minus(first, z[2]), imaginary = timesI(times(minus(z[1], z[3]), sin[1]));
        z[0] = plus(even, odd);
        z[1] = plus(real, imaginary);
        z[2] = minus(even, odd);
        z[3] = minus(real, imaginary);
    } else {
        constexpr int Pairs = Radix / 2;
        Z sums[Pairs], differences[Pairs];
        for (int j = 1; j <= Pairs; j++) {
            sums[j - 1] = plus(z[j], z[Radix - j]);
            differences[j - 1] = minus(z[j], z[Radix - j]);
            z[0] = plus(z[0], sums[j - 1]);
        }
        for (int k = 1; k <= Pairs; k++) {
            Z even = plus(first, times(sums[0], cos[k])), odd = times(differences[0], sin[k]);
            for (int j = 2; j <= Pairs; j++) {
                even = plus(even, times(sums[j - 1], cos[j * k % Radix]));
                odd = plus(odd, times(differences[j - 1], sin[j * k % Radix]));
            }
            z[k] = plus(even, timesI(odd));
            z[Radix - k] = minus(even, timesI(odd));
        }
    }
}

template <int Radix, class Value, class Real>
static void fftPass(const Roots<Real>& roots, Real sign, int stride, const Complex<Value>* in, Complex<Value>* out) {
    const int span = roots.size / Radix;
    Real cos[Radix], sin[Radix], twiddleCos[Radix], twiddleSin[Radix];
    for (int k = 0; k < Radix; k++) {
        cos[k] = roots.cos[k * span];
        sin[k] = sign * roots.sin[k * span];
    }
    for (int start = 0; start < span; start += stride) {
        for (int k = 1; k < Radix; k++) {
            twiddleCos[k] = roots.cos[k * start];
            twiddleSin[k] = sign * roots.sin[k * start];
        }
        for (int line = 0; line < stride; line++) {
            Complex<Value> z[Radix];
            for (int j = 0; j < Radix; j++)
                z[j] = in[start + line + j * span];
            butterfly(z, cos, sin);
            for (int k = 0; k < Radix; k++) {
                if (k > 0 && start > 0)
                    z[k] = {z[k].re * twiddleCos[k] - z[k].im * twiddleSin[k],
                            z[k].re * twiddleSin[k] + z[k].im * twiddleCos[k]};
                out[start * Radix + k * stride + line] = z[k];
            }
        }
    }
}

/// Computes sum_j data[j] exp(sign 2 pi i j k/size). `data` has room for two lines; the result is in one of them.
template <class Value, class Real>
static Complex<Value>* fft(const Roots<Real>& roots, Real sign, Complex<Value>* data) {
    Complex<Value>*in = data, *out = data + roots.size;
    for (int stride = 1; stride < roots.size;) {
        const int rest = roots.size / stride, radix = rest % 4 == 0 ? 4 : rest % 2 == 0 ? 2 : rest % 3 == 0 ? 3 : 5;
        (radix == 4   ? fftPass<4, Value, Real>
         : radix == 2 ? fftPass<2, Value, Real>
         : radix == 3 ? fftPass<3, Value, Real>
                      : fftPass<5, Value, Real>)(roots, sign, stride, in, out);
        stride *= radix;
        Complex<Value>* const done = out;
        out = in;
        in = done;
    }
    return in;
}

} // namespace RBSOG
