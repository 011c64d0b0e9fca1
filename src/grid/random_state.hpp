#pragma once

#include "grid/grid.hpp"

namespace hml {

const OptionTable &random_state_options();

/// Smooth random states: offset + sum over modes of amplitude * product over axes of sin(k x + phase).
class RandomStates {
public:
    /// By default no wave is shorter than `shortest` spacings, unless it is as long as the domain.
    RandomStates(const Grid &grid, Index fields, const Options &options, double shortest = 3);

    /// State number `index` of this seed.
    Vector draw(Index index) const;

private:
    const Grid *grid_;
    Index seed_, modes_;
    Vector amplitude_, offset_;    ///< Per field
    Vector min_waves_, max_waves_; ///< Per axis
};

} // namespace hml
