#pragma once

#include "law/features.hpp"
#include "law/regression/regression.hpp"

namespace hml {

/// A law at every point of a grid, or half-way to the next one along the axis `face`. It works out only the features
/// that the law uses.
class RegressionOnGrid {
public:
    RegressionOnGrid(const Regression &law, const FeatureSet &inputs, const Grid &grid, int face = -1);

    bool is_local() const { return features_.is_local(); }
    const std::vector<GridOperator> &operators() const { return features_.operators(); }

    /// Writes out(points, outputs). False if a value of u or of `out` is not finite.
    bool evaluate(Precision precision, ConstValues u, ConstValues parameters, Values out);
    /// Takes the law's slopes at a state, for the next two.
    void differentiate(ConstValues u, ConstValues parameters);
    /// Writes the change of out(points, outputs) along v.
    void multiply(ConstValues v, ConstValues parameters, Values out);
    /// Adds `factor` times the slopes in u of one output at one point to a row: by the chain rule, the law's slope in
    /// each feature times that feature's stencil.
    void add_to_row(const Extent &at, Index output, double factor, Index row, SparseMatrix &jacobian) const;

private:
    /// One output without the network. Terms that differ only in one local factor are merged into one with a stencil.
    struct Output {
        Stencils stencils;
        std::vector<Term> terms;
    };

    Output merge_terms(Index output, const Grid &grid) const;
    bool evaluate_tile(Precision precision, ConstValues u, Index first, Index count, Values out) const;

    Regression law_;
    FeatureSet inputs_;
    FeatureMap features_;
    Extent points_;
    std::vector<Output> outputs_;
    std::vector<Index> columns_; ///< The features that a tile works out
    Vector slopes_;              ///< (points, inputs, outputs)
};

} // namespace hml
