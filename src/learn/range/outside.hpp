#pragma once

#include "learn/range/study.hpp"

namespace hml {

/// Makes diffusivities, and fluxes that are tables of the gradient, level off outside the range of each field,
/// coordinate and parameter, before any of them has changed by a quarter. `points` are inputs that are spread over the
/// range.
void tame_outside(std::vector<Quantity> &quantities, const LawInputs &inputs, const std::vector<Vector> &points);

} // namespace hml
