#pragma once

#include "learn/range/study.hpp"

namespace hml {

/// The coefficients of a model that gives its balance, from the means of its terms over steady patches.
Fitted study_balance(PatchPool &pool, const LawInputs &inputs, bool linear_in_gradient);

/// d means / d gradient of a steady patch, as (outputs of a balance law, gradient).
Matrix gradient_response(SteadyPatch &patch);

} // namespace hml
