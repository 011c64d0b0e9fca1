#pragma once

#include "law/tabulated/table.hpp"

#include <map>

namespace hml {

/// A polynomial on a box that grows by one sample per term: Newton's form on Leja points, with a set of powers that has
/// no holes (Chkifa, Cohen and Schwab 2014). It needs few samples however many variables there are, if few act
/// together.
class SparseInterpolant {
public:
    using Powers = std::vector<std::int16_t>;

    /// One variable of the box. Samples keep the margins from its ends.
    struct Side {
        double low, high;
        double margin_low = 0, margin_high = 0;
        /// The highest power along it. A line goes through the two ends.
        Index degree = Table::highest_power;

        bool is_free() const { return degree > 1; }
    };
    struct Term {
        Powers powers;
        /// What the term adds at its own point. It is about the error that there was without it.
        double surplus;
    };

    explicit SparseInterpolant(std::vector<Side> sides);

    const std::vector<Term> &terms() const { return terms_; }
    /// Null if there is no such term.
    const Term *find(const Powers &powers) const;
    /// Where a term is sampled.
    Vector point(const Powers &powers) const;
    /// Whether that lies inside the box.
    bool is_interior(const Powers &powers) const;

    /// All terms with lower powers must be there.
    void add(const Powers &powers, double value);
    /// In plain powers, without those of the highest terms that add less than `negligible`.
    Table::Piece piece(double negligible) const;

private:
    std::vector<Side> sides_;
    std::vector<Vector> nodes_; ///< By variable, in [-1, 1]
    std::vector<Vector> basis_; ///< By variable, (node, power): each basis polynomial at each node
    std::vector<Term> terms_;
    std::map<Powers, Index> places_;
};

} // namespace hml
