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

template <int Radix, class Value, class Real>
static void fftPass(const Roots<Real>& roots, Real sign, int stride, const Complex<Value>* in, Complex<Value>* out) {
    const int span = roots.size / Radix;
    const auto rotated = [&](const Complex<Value>& z, int root) {
        const Real c = roots.cos[root], s = sign * roots.sin[root];
        return Complex<Value>{z.re * c - z.im * s, z.re * s + z.im * c};
    };
    for (int start = 0; start < span; start += stride)
        for (int line = 0; line < stride; line++)
            for (int k = 0; k < Radix; k++) {
                Complex<Value> sum = in[start + line];
                for (int j = 1; j < Radix; j++) {
                    Complex<Value> term = in[start + line + j * span];
                    if (k > 0)
                        term = rotated(term, j * k % Radix * span);
                    sum = {sum.re + term.re, sum.im + term.im};
                }
                out[start * Radix + k * stride + line] = k > 0 ? rotated(sum, k * start) : sum;
            }
}

/// Computes sum_j data[j] exp(sign 2 pi i j k/size). `data` has room for two lines; the result is in one of them.
template <class Value, class Real>
static Complex<Value>* fft(const Roots<Real>& roots, Real sign, Complex<Value>* data) {
    Complex<Value>*in = data, *out = data + roots.size;
    for (int stride = 1; stride < roots.size;) {
        const int rest = roots.size / stride, radix = rest % 2 == 0 ? 2 : rest % 3 == 0 ? 3 : 5;
        (radix == 2   ? fftPass<2, Value, Real>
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
