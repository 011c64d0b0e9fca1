#pragma once

#include "core/types.hpp"

namespace hml {

enum class Activation { relu, tanh, squareplus };
inline constexpr const char *activation_names = "relu|tanh|squareplus";

// Matrices here are stored by rows, with one row per neuron and one column per point.

/// c(m, n) = op(a)(m, k) op(b)(k, n), on oneDNN. The caller holds a SerialScope.
void multiply(bool transpose_a, bool transpose_b, Index m, Index n, Index k, const float *a, Index lda, const float *b,
              Index ldb, float *c, Index ldc);

/// c(m, n) = a(m, k) b(k, n), where a(i, j) is at i * row_step + j * column_step. oneDNN has no double precision.
void multiply(Index m, Index n, Index k, const double *a, Index row_step, Index column_step, const double *b,
              double *c);

/// c(n) = a(k) b(k, n). For a single row, a call to oneDNN costs more than the work.
void combine_rows(Index n, Index k, const float *a, const float *b, float *c);

void activate(Activation activation, float *values, Index count);
void activate(Activation activation, double *values, Index count);

/// Multiplies each gradient by the activation's slope, which it finds from the activation's output.
void apply_slope(Activation activation, const float *outputs, float *gradients, Index count);
void apply_slope(Activation activation, const double *outputs, double *gradients, Index count);

} // namespace hml
