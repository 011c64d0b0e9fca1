#pragma once

#include "learn/range/patch/steady_patch.hpp"

namespace hml {

/// The two-scale expansion about a steady patch: how it answers a further gradient, and a second derivative.
class Expansion {
public:
    /// The answer to a unit gradient of one field along one axis.
    struct Gradient {
        Vector corrector; ///< The change of the unknowns
        Vector rates;     ///< Of the coarse rates
        Vector means;     ///< Of F, S and M
    };

    /// Keeps a reference to `patch`, which must stay as it is.
    explicit Expansion(SteadyPatch &patch);

    const Gradient &gradient(int axis, Index field) const { return gradients_[axis * patch_.range.fields + field]; }
    /// The answer to a unit second derivative of one field along two axes. Its rates are the diffusivities over the
    /// capacity, and for two different axes their sum across the diagonal.
    Correction second_derivative(int first, int second, Index field) const;

private:
    Gradient answer_gradient(int axis, Index field);

    SteadyPatch &patch_;
    std::vector<Gradient> gradients_;
};

} // namespace hml
