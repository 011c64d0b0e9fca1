#pragma once

#include "law/law_system.hpp"

namespace hml {

/// A balance law on a grid: u_t = C^-1 (-div F + S), with the capacity C = dM/du. The total of M changes only by what
/// the sources and the sides add.
std::shared_ptr<LawSystem> make_balance_system(std::shared_ptr<const Operator> op, const Grid &grid,
                                               const FeatureSet &inputs, Parameters parameters);

} // namespace hml
