#pragma once

#include "engine/patches/coupling.hpp"
#include "ode/ode.hpp"

namespace hml {

/// Turns `fine`, the lifting of u, into the state on the slow manifold whose restriction is u.
///
/// A few backward Euler steps kill the fast modes and leave the slow ones' shapes as they are, but move the coarse
/// state. So it shoots: it seeks the coarse state from which lifting and those steps arrive at u. Time stands still
/// meanwhile. `relaxation` is the range of the slowest fast rates, and `ode` has been linearised at `fine`.
void heal(Ode &ode, const Transfer &transfer, const std::array<double, 2> &relaxation, double time, ConstValues u,
          Vector &fine);

} // namespace hml
