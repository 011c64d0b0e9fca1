#pragma once

#include "core/progress.hpp"
#include "learn/operator.hpp"
#include "learn/rates.hpp"

namespace hml {

struct SparseRecipe {
    Index degree;
    Vector terms; ///< For each field; empty to choose

    SparseRecipe(const Options &options, const FeatureSet &inputs, Index least_degree);
};

const OptionTable &sparse_options();

/// Sets the operator's law to a few monomials of its inputs, and its errors to those of the weak form.
void fit_sparse(const Rates &rates, const SparseRecipe &recipe, double held_out, Progress &progress, Operator &op);

} // namespace hml
