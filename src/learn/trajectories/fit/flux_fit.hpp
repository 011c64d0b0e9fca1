#pragma once

#include "learn/trajectories/fit/network_fit.hpp"

namespace hml {

/// Learns the flux F and the source S of u_t = -div F + S. The law's outputs are F, axis by axis and within an axis
/// field by field, and then S. The divergence is taken by the chain rule, so the law belongs to no grid.
class FluxFit {
public:
    FluxFit(const FeatureSet &inputs, bool source);

    /// What samples must be drawn with: the inputs, and then their derivatives.
    const FeatureSet &wide_inputs() const { return wide_; }
    /// The samples as the law sees them, with two points a short step apart along each axis. `wide` must be the
    /// training samples at the first call.
    Samples divergences(const Samples &wide);
    /// Adds samples that settle what rates cannot: no flux at rest, a symmetric diffusivity, and a source that does not
    /// stand in for a drift.
    Samples with_gauge(const Samples &samples) const;

    /// Sets the linear part and the scales of a new law.
    void start(const Samples &gauged, const Point &spacing, bool positive, Regression &law) const;
    /// Inputs with no gradient, and with the value of each field in the data that is nearest to 0.
    const Vector &rest() const { return rest_; }

private:
    Index points() const { return 2 * inputs_.dim + (source_ ? 1 : 0); }
    /// The slope along an axis of an input, at a sample.
    double slope(const Samples &wide, Index sample, Index input, int axis) const;
    void measure(const Samples &wide);

    const FeatureSet &inputs_;
    FeatureSet wide_;
    bool source_;
    std::array<std::vector<Index>, 3> derived_; ///< The wide input that is each input's derivative
    Vector spreads_, rest_;                     ///< Of each input
    Point lengths_{};                           ///< Over which the inputs change by their spread
};

} // namespace hml
