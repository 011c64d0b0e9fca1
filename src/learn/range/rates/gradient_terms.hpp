#pragma once

#include "learn/range/study.hpp"

namespace hml {

/// The terms of a rate that is a polynomial in the gradient. For each entry k of that, the drifts, and then the
/// products with the entries up to k.
std::vector<Quantity> gradient_terms(const LawInputs &inputs);

/// Their readings at a state with no gradient.
void read_gradient_terms(SteadyPatch &patch, const LocalState &rest, Study::Readings readings);

} // namespace hml
