#pragma once

#include <functional>

namespace hml {

/// The integral of a function that may have kinks, to about this relative error, by adaptive Gauss-Kronrod rules.
double integral(const std::function<double(double)> &function, double from, double to, double tolerance);

} // namespace hml
