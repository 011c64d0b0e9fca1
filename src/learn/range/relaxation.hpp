#pragma once

#include "learn/range/study.hpp"

namespace hml {

/// What no steady patch shows: the error in the rate of a wave that the grid resolves well, from the time that the fine
/// structure takes to follow it. Fails if the steady patch is unstable, or not steady at all. Adds to `notes`.
Miss verify_relaxation(PatchPool &pool, bool any_gradient, Names &notes);

} // namespace hml
