#pragma once

#include "law/regression/kernels/product.hpp"

namespace hml {

/// The product's first `rows` and `columns` on oneDNN, which blocks wide layers for the caches as our kernel does not.
/// One of a's two steps must be 1. It stays on this thread.
void multiply_wide(const MatrixProduct<float> &product, Index rows, Index columns, bool add, float *c, Index c_step);

} // namespace hml
