#pragma once

#include "core/dense.hpp"
#include "learn/network.hpp"

namespace hml {

/// What a network is to learn, in its own units: the mean of (weight (network(input) - target))^2 is to be small.
struct Regression {
    Matrix inputs, targets; ///< A row per point
    Vector weights;

    Index size() const { return inputs.rows; }
};

/// The mean of (weight error)^2, in double precision.
double loss(const NetworkShape &shape, ConstValues weights, const Regression &problem);

/// Adam in single precision, on batches that go through the points in a new random order each time.
class Adam {
public:
    /// Keeps a reference to `shape`.
    Adam(const NetworkShape &shape, ConstValues weights, const Regression &problem, Index batch, Random random);

    void take_steps(Index count, double learning_rate);
    Vector weights() const { return {weights_.begin(), weights_.end()}; }

private:
    void step(float learning_rate);

    const NetworkShape &shape_;
    Index batch_;
    Random random_;
    std::vector<float> points_; ///< Inputs, targets and squared weight, point by point
    std::vector<Index> order_;
    Index next_ = 0;
    std::vector<float> weights_, gradient_, first_moment_, second_moment_, targets_;
    double first_decay_ = 1, second_decay_ = 1; ///< beta^steps
    NetworkPass<float> pass_;
};

} // namespace hml
