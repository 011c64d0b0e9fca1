#include "learn/kernels.hpp"

#include "core/kernel.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numbers>

namespace hml {
namespace {

/// tanh x = e / (e + 2) with e = exp(2 x) - 1, to rounding, in operations that vectorise.
template <class Real, class Bits, int degree>
[[gnu::always_inline]] inline Real fast_tanh(Real x) {
    constexpr int fraction_bits = std::numeric_limits<Real>::digits - 1;
    constexpr Real rounder = Real(1.5) * Real(Bits{1} << fraction_bits);
    x = x > 20 ? 20 : x;
    x = x < -20 ? -20 : x;
    // 2 x = n ln 2 + r. Adding `rounder` leaves n in the low bits.
    const Real shifted = x * (2 * std::numbers::log2e_v<Real>)+rounder;
    const Real r = 2 * x - (shifted - rounder) * std::numbers::ln2_v<Real>;
    const auto power =
        std::bit_cast<Real>((std::bit_cast<Bits>(shifted) << fraction_bits) + std::bit_cast<Bits>(Real(1)));
    constexpr auto inverse_factorials = [] {
        std::array<Real, degree + 1> all{1};
        for (int k = 1; k <= degree; ++k)
            all[k] = all[k - 1] / Real(k);
        return all;
    }();
    Real series = inverse_factorials[degree];
#pragma GCC unroll 16
    for (int k = degree - 1; k >= 1; --k)
        series = series * r + inverse_factorials[k];
    const Real e = power * (series * r) + (power - 1);
    return e / (e + 2);
}

template <class Real, class Bits, int degree>
[[gnu::always_inline]] inline void activate_all(Activation activation, Real *values, Index count) {
    if (activation == Activation::relu) {
#pragma omp simd
        for (Index i = 0; i < count; ++i)
            values[i] = values[i] < 0 ? 0 : values[i];
        return;
    }
    if (activation == Activation::squareplus) {
#pragma omp simd
        for (Index i = 0; i < count; ++i) {
            const Real size = values[i] < 0 ? -values[i] : values[i];
            const Real larger = size > Real(1e9) ? size : (size + std::sqrt(size * size + 4)) / 2; // f(x) f(-x) = 1
            values[i] = values[i] < 0 ? 1 / larger : larger;
        }
    } else {
        for (Index i = 0; i < count; ++i)
            values[i] = fast_tanh<Real, Bits, degree>(values[i]);
    }
}

template <class Real>
[[gnu::always_inline]] inline void slope_all(Activation activation, const Real *outputs, Real *gradients, Index count) {
    if (activation == Activation::relu) {
#pragma omp simd
        for (Index i = 0; i < count; ++i)
            gradients[i] *= outputs[i] > 0 ? Real(1) : Real(0);
        return;
    }
    if (activation == Activation::squareplus) {
#pragma omp simd
        for (Index i = 0; i < count; ++i)
            gradients[i] *= 1 - 1 / (1 + outputs[i] * outputs[i]);
        return;
    }
#pragma omp simd
    for (Index i = 0; i < count; ++i)
        gradients[i] *= 1 - outputs[i] * outputs[i];
}

/// A block of c that stays in registers while k runs.
template <int rows, int columns, class Real>
[[gnu::always_inline]] inline void multiply_block(Index n, Index k, const Real *a, Index row_step, Index column_step,
                                                  const Real *b, Real *c) {
    Real sums[rows][columns] = {};
    for (Index j = 0; j < k; ++j)
#pragma GCC unroll 4
        for (int r = 0; r < rows; ++r)
#pragma omp simd
            for (int p = 0; p < columns; ++p)
                sums[r][p] += a[r * row_step + j * column_step] * b[j * n + p];
    for (int r = 0; r < rows; ++r)
        for (int p = 0; p < columns; ++p)
            c[r * n + p] = sums[r][p];
}

template <int rows>
[[gnu::always_inline]] inline void multiply_rows(Index n, Index k, const double *a, Index row_step, Index column_step,
                                                 const double *b, double *c) {
    Index p = 0;
    for (; p + 8 <= n; p += 8)
        multiply_block<rows, 8>(n, k, a, row_step, column_step, b + p, c + p);
    for (; p < n; ++p)
        multiply_block<rows, 1>(n, k, a, row_step, column_step, b + p, c + p);
}

} // namespace

HML_KERNEL void multiply(Index m, Index n, Index k, const double *a, Index row_step, Index column_step, const double *b,
                         double *c) {
    Index row = 0;
    for (; row + 4 <= m; row += 4)
        multiply_rows<4>(n, k, a + row * row_step, row_step, column_step, b, c + row * n);
    for (; row < m; ++row)
        multiply_rows<1>(n, k, a + row * row_step, row_step, column_step, b, c + row * n);
}

HML_KERNEL void combine_rows(Index n, Index k, const float *a, const float *b, float *c) {
    Index p = 0;
    for (; p + 64 <= n; p += 64) { // Unrolled, so that the sums stay in registers.
        std::array<float, 64> sums{};
        for (Index j = 0; j < k; ++j)
#pragma GCC unroll 64
            for (int i = 0; i < 64; ++i)
                sums[i] += a[j] * b[j * n + p + i];
        std::ranges::copy(sums, c + p);
    }
    for (; p + 16 <= n; p += 16)
        multiply_block<1, 16>(n, k, a, 0, 1, b + p, c + p);
    for (; p < n; ++p)
        multiply_block<1, 1>(n, k, a, 0, 1, b + p, c + p);
}

HML_KERNEL void activate(Activation activation, float *values, Index count) {
    activate_all<float, std::uint32_t, 7>(activation, values, count);
}

HML_KERNEL void activate(Activation activation, double *values, Index count) {
    activate_all<double, std::uint64_t, 13>(activation, values, count);
}

HML_KERNEL void apply_slope(Activation activation, const float *outputs, float *gradients, Index count) {
    slope_all(activation, outputs, gradients, count);
}

HML_KERNEL void apply_slope(Activation activation, const double *outputs, double *gradients, Index count) {
    slope_all(activation, outputs, gradients, count);
}

} // namespace hml
