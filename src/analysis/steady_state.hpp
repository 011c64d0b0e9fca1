#pragma once

#include "system/system.hpp"

namespace hml {

inline constexpr Option time_option{"time", Domain::real(), "0", "The time at which the rate is taken."};

const OptionTable &steady_state_options();

/// The zero of the rate that Newton's method finds from `guess`. Values on Dirichlet sides are kept, and so is the
/// total of each field that the system conserves.
Vector steady_state(System &system, ConstValues guess, const Options &options);

} // namespace hml
