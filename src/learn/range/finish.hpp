#pragma once

#include "law/operator.hpp"
#include "learn/range/study.hpp"

namespace hml {

/// The operator of fitted coefficients, with its formulas and its report. Warns of what the user must know.
Operator finish_operator(Architecture::Form form, Fitted fitted, const LawInputs &inputs, Index patch_runs);

} // namespace hml
