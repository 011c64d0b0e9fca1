#pragma once

#include "core/dense.hpp"
#include "core/terms.hpp"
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
    void apply(Index row, Index count, const double *inputs, Index stride, double *z) const;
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
    static constexpr Index tile = 384;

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

    /// The linear terms and the products of one output.
    std::vector<Term> terms(Index output) const;
    /// Adds the network's part to `out`, for up to a tile of points. Input j is columns[j].
    void add_network(Precision precision, Index count, const double *const *columns, double *out,
                     Index out_stride) const;
    /// slopes(count, inputs, outputs)
    void differentiate(Index count, const double *in, Index in_stride, double *slopes, Index stride) const;

private:
    template <class Real>
    bool add_network(const Real *weights, Index count, const double *const *columns, double *out,
                     Index out_stride) const;

    void add_network_slopes(Index count, const double *in, Index in_stride, double *slopes, Index stride) const;

    NetworkShape shape_;
    Vector weights_;
    std::vector<float> single_weights_;
};

/// A law in the form that queries run. It keeps a reference to the law, and any threads may use it at once.
class LawQuery {
public:
    explicit LawQuery(const Law &law);

    /// in(points, inputs), out(points, outputs). False if an input or an output is not finite.
    bool evaluate(Precision precision, Index points, const double *in, double *out) const;

private:
    const Law &law_;
    std::vector<std::vector<Term>> terms_;
};

/// This thread's room for the features of one tile, and for a pointer to each. They grow once.
Values tile_room(Index values);
const double **column_room(Index columns);

/// Calls body(first, count) on tiles of points, on several threads where there are enough.
template <Index tile = Law::tile, class Body>
void for_each_tile(Index points, const Body &body) {
    constexpr Index share = 8 * tile;
    parallel_for((points + share - 1) / share, points < 2 * share ? 1 : available_threads(), [&](Index k, int) {
        for (Index first = k * share; first < std::min(points, (k + 1) * share); first += tile)
            body(first, std::min(tile, points - first));
    });
}

} // namespace hml
