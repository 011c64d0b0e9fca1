#pragma once

#include "law/features.hpp"
#include "law/regression/polynomial.hpp"
#include "learn/trajectories/rates.hpp"
#include "runtime/progress.hpp"

namespace hml {

/// The equations rate = sum of terms, each summed against a bump in space and time, as the triangular factors of
/// [terms, rates]. No bump spans two trajectories.
struct WeakForm {
    Matrix training, validation;
};

WeakForm weak_form(const Rates &rates, const FeatureSet &inputs, const Library &library, double held_out,
                   Progress &progress);

} // namespace hml
