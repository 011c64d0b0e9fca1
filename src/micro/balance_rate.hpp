#pragma once

#include "micro/micro.hpp"

namespace hml {

/// du/dt of a model that gives only its balance, for the engines. The capacity, d stored / du, comes from differences.
/// Refuses a stored amount that falls as its field rises.
void balance_rate(const PatchModel &model, const Patch &patch, double time, ConstValues parameters, ConstValues u,
                  Values rate);

} // namespace hml
