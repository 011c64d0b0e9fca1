#pragma once

#include "learn/features.hpp"
#include "learn/law.hpp"

namespace hml {

/// A law at every point of a grid, or half-way to the next one along the axis `face`. It works out only the features
/// that the law uses.
class LawOnGrid {
public:
    LawOnGrid(const Law &law, const FeatureSet &inputs, const Grid &grid, int face = -1);

    bool is_local() const { return features_.is_local(); }
    const std::vector<GridOperator> &operators() const { return features_.operators(); }

    /// Writes out(points, outputs).
    void evaluate(Precision precision, ConstValues u, ConstValues parameters, Values out);
    /// Takes the law's slopes at a state, for add_to_row().
    void differentiate(ConstValues u, ConstValues parameters);
    /// Adds `factor` times the slopes in u of one output at one point to a row: by the chain rule, the law's slope in
    /// each feature times that feature's stencil.
    void add_to_row(const Extent &at, Index output, double factor, Index row, SparseMatrix &jacobian) const;

private:
    Law law_;
    FeatureSet inputs_;
    FeatureMap features_;
    Extent points_;
    Vector slopes_; ///< (inputs, outputs, points)
};

} // namespace hml
