#pragma once

#include "learn/range/study.hpp"

namespace hml {

/// The relative error of a law at a state, against a fresh run of a patch there.
using Comparison = std::function<double(SteadyPatch &patch, const LocalState &state)>;

/// That of a balance law, for a model that gives its balance. Keeps references to both.
Comparison compare_balance(const CoefficientSum &law, const LawInputs &inputs, bool any_gradient);

/// The worst at states all over the range and the domain, with gradients up to the steepest. Fits see only small
/// gradients, unless the flux is nonlinear in them, so this shows whether the scales are apart.
Miss verify_under_gradients(PatchPool &pool, const LawInputs &inputs, const Comparison &compare);

} // namespace hml
