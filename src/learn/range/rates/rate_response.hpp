#pragma once

#include "learn/range/law_inputs.hpp"
#include "learn/range/patch/steady_patch.hpp"

namespace hml {

/// The coarse rates at one state: u_t = rates + diffusivities times the second derivatives.
struct RateTerms {
    Vector rates;
    /// (fields, second derivatives), the latter by axis_pairs() and within a pair field by field. Across two axes an
    /// entry is the sum of the tensor's two.
    Matrix diffusivities;
    Vector noise; ///< Of each rate

    /// The largest diffusivity of a field's rate, times the range of the field that it acts on.
    double largest(const Range &range, Index field) const;
};

/// What rounding of the micro state leaves in the mean supply of each field.
Vector rate_noise(const SteadyPatch &patch);

/// From a steady patch of a model that gives only rates, or steps. With `rates_only` the diffusivities stay empty.
RateTerms rate_response(SteadyPatch &patch, const LocalState &state, SteadyPatch::Mode mode, bool rates_only = false);

} // namespace hml
