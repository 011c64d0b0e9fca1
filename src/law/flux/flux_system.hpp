#pragma once

#include "law/law_system.hpp"

namespace hml {

/// A flux law on a grid: the flux half-way between points, and its divergence. Whatever leaves one point enters
/// another, and nothing passes a Neumann side.
std::shared_ptr<LawSystem> make_flux_system(std::shared_ptr<const Operator> op, const Grid &grid,
                                            const FeatureSet &inputs, Parameters parameters);

} // namespace hml
