#pragma once

#include "linalg/dense.hpp"

namespace hml {

struct Subset {
    std::vector<Index> columns; ///< Rising
    double residual;            ///< Against the size of the target
};

/// For each size from 0 to `most`, the columns that come nearest to `target`, as far as a beam search with exchanges
/// finds them. Of two that do equally well, it takes the earlier. It ends early at a residual of `enough`.
std::vector<Subset> best_subsets(const Matrix &a, ConstValues target, Index most, double enough);

/// The least-squares coefficients of some columns, whatever their units.
Vector fit_columns(const Matrix &a, const std::vector<Index> &columns, ConstValues target);

} // namespace hml
