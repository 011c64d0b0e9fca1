#pragma once

#include "learn/range/rates/rate_law.hpp"

namespace hml {

/// A balance law with the rates of a law for the rate, to the relative error `allowed`; nothing if none is found. Each
/// stored amount is taken to depend on its own field, and the diffusivities to be symmetric in the axes.
std::optional<Fitted> recover_balance(const RateLaw &rate, const LawInputs &inputs, double allowed);

} // namespace hml
