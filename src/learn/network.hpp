#pragma once

#include "core/random.hpp"
#include "core/text.hpp"
#include "learn/kernels.hpp"

#include <bit>

namespace hml {

Activation read_activation(const std::string &name);
std::string activation_name(Activation activation);

/// Dense layers with an activation after all but the last.
struct NetworkShape {
    std::vector<Index> widths; ///< Inputs first, outputs last; empty for no network
    Activation activation = Activation::tanh;

    Index layers() const { return std::ssize(widths) - 1; }
    /// Where a layer's matrix starts among the weights. It has one row per output, whose last entry is the bias.
    Index offset(Index layer) const;
    Index weight_count() const { return offset(layers()); }

    /// Glorot's uniform weights, and zero biases.
    Vector random_weights(Random &random) const;
};

/// The values of every layer for a batch of points, and the gradients that flow back through them.
template <class Real>
class NetworkPass {
public:
    /// Lays out the workspace. It keeps a reference to `shape`, and allocates only to grow.
    void prepare(const NetworkShape &shape, Index points);

    /// Row j holds input j, for the caller to fill.
    Real *inputs() { return values(0); }
    /// Returns the outputs, a row each.
    const Real *forward(const Real *weights);

    /// The gradient with respect to a layer's sums, for layers from 1; for layer 0, with respect to the inputs.
    /// The caller fills that of the last layer.
    Real *gradient(Index layer) { return aligned(gradients_) + starts_[layer]; }
    /// Carries the gradient back as far as `first_layer`.
    void backward(const Real *weights, Index first_layer);

    /// A layer's values, followed by a row of ones for the next layer's bias.
    Real *values(Index layer) { return aligned(values_) + starts_[layer]; }

private:
    /// Rows that start on a cache line are not split by the vector loads.
    static constexpr Index line = 64;
    static Real *aligned(std::vector<Real> &array) {
        return array.data() + (line - std::bit_cast<std::uintptr_t>(array.data()) % line) % line / sizeof(Real);
    }

    const NetworkShape *shape_ = nullptr;
    Index points_ = 0;
    std::vector<Index> starts_;
    std::vector<Real> values_, gradients_;
};

extern template class NetworkPass<float>;
extern template class NetworkPass<double>;

} // namespace hml
