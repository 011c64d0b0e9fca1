#pragma once

#include "law/operator.hpp"
#include "learn/range/range.hpp"
#include "runtime/team.hpp"

namespace hml {

/// The coarse law of a micro-model over a range of states, from steady patches. `options` are learn_options().
Operator learn(std::shared_ptr<const Micro> micro, const Grid &grid, const Options &options, Team &team);

} // namespace hml
