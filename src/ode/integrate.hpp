#pragma once

#include "ode/ode.hpp"
#include "ode/stepping.hpp"

namespace hml {

/// Integrates from u0 at times[0] and shows the observer each output time, the first included.
void integrate(Ode &ode, ConstValues u0, ConstValues times, const Stepping &stepping, const Observer &observe);

/// The part of integrate() for stepping.fixed().
void integrate_fixed(Ode &ode, ConstValues u0, ConstValues times, const Stepping &stepping, const Observer &observe);

} // namespace hml
