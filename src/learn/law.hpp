#pragma once

#include "core/dense.hpp"
#include "core/threads.hpp"
#include "learn/diffusion.hpp"
#include "learn/network.hpp"
#include "learn/polynomial.hpp"

#include <algorithm>

namespace hml {

enum class Precision { single, full };

/// z = map (x - centre): the inputs as the network sees them, of size 1 and without units.
struct InputScaling {
    Vector centre;
    Matrix map;

    /// For one z, at `count` points whose inputs are `stride` apart.
    template <class Real>
    void apply(Index row, Index count, const double *inputs, Index stride, Real *z) const;
};

/// A term of one output, of degree 2 or more.
struct Product {
    Monomial factors;
    Index output;
    double coefficient;
};

/// A function of a few inputs at one point: constant + linear x + products + output_scale * network(z) + diffusion.
///
/// Batches are arrays (count, inputs) and (count, outputs) whose columns are `stride` apart.
class Law {
public:
    /// The most points of one batch: its values fit the first cache levels.
    static constexpr Index tile = 256;

    Vector constant;
    Matrix linear; ///< (outputs, inputs)
    std::vector<Product> products;
    InputScaling scaling;
    Vector output_scale; ///< Of each of the network's outputs
    Diffusion diffusion;

    Index inputs() const { return linear.cols; }
    Index outputs() const { return linear.rows; }

    const NetworkShape &shape() const { return shape_; }
    const Vector &weights() const { return weights_; }
    void set_network(NetworkShape shape, Vector weights);
    /// Of the terms outside the network.
    Index degree() const;
    Law without_network() const;
    /// The inputs that any output depends on, and the same law with no others.
    std::vector<Index> used_inputs() const;
    Law on_used_inputs() const;

    /// Any threads may call these at once.
    void evaluate(Precision precision, Index count, const double *in, Index in_stride, double *out,
                  Index out_stride) const;
    /// slopes(count, inputs, outputs)
    void differentiate(Index count, const double *in, Index in_stride, double *slopes, Index stride) const;

private:
    template <class Real>
    bool add_network(const Real *weights, Index count, const double *in, Index in_stride, double *out,
                     Index out_stride) const;

    NetworkShape shape_;
    Vector weights_;
    std::vector<float> single_weights_;
};

/// Calls body(first, count) on tiles of points, on several threads where there are enough.
template <class Body>
void for_each_tile(Index points, const Body &body) {
    constexpr Index share = 8 * Law::tile;
    parallel_for((points + share - 1) / share, points < 2 * share ? 1 : available_threads(), [&](Index k, int) {
        for (Index first = k * share; first < std::min(points, (k + 1) * share); first += Law::tile)
            body(first, std::min(Law::tile, points - first));
    });
}

} // namespace hml
