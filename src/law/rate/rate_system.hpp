#pragma once

#include "law/law_system.hpp"

namespace hml {

/// A law for the rate at each point of a grid.
std::shared_ptr<LawSystem> make_rate_system(std::shared_ptr<const Operator> op, const Grid &grid,
                                            const FeatureSet &inputs, Parameters parameters);

} // namespace hml
