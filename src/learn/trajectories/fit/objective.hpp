#pragma once

#include "learn/trajectories/samples.hpp"

namespace hml {

/// The weighted squared error of a law's rates, as a function of its network's weights and of a change to its linear
/// part. Sums are taken in an order that no number of threads changes.
class Objective {
public:
    /// `law` has the network's shape, whose weights do not count. Errors are measured against `rate_scales`, one per
    /// field. Keeps references to the others.
    Objective(const Regression &law, const Samples &samples, const Vector &rate_scales, Team &team);

    /// The network's weights, then for each of the law's outputs a slope in each scaled input.
    Index size() const { return weight_count_ + law_.outputs() * z_.cols; }
    Index rows() const { return std::ssize(targets_.values); }

    /// Their sum of squares is the mean squared error.
    Vector residuals(ConstValues theta) const;
    /// J^T v, with J the residuals' Jacobian.
    Vector pull_back(ConstValues theta, ConstValues v) const;
    /// The upper triangle of J^T J.
    Matrix gram(ConstValues theta) const;

    /// Gives a law these weights and this change.
    static void install(ConstValues theta, Regression &law);

private:
    class Tile;
    static constexpr Index shares = 4;

    /// Calls body(tile, share) for each of this rank's tiles of samples, with the network run on it.
    template <class Body>
    void for_each_tile(ConstValues theta, const Body &body) const;

    const Regression &law_;
    const Samples &samples_;
    Index weight_count_;
    Team &team_;
    Matrix z_;
    Matrix targets_; ///< What the linear part leaves
    Matrix factors_; ///< Of each error
};

/// Told the parameters after each iteration; returns false to stop.
using Watcher = std::function<bool(ConstValues theta)>;

/// Levenberg-Marquardt steps with geodesic acceleration.
void levenberg_marquardt(const Objective &objective, Vector theta, const Watcher &watch);
/// L-BFGS, for networks whose Gauss-Newton matrix would be too large.
void limited_memory_bfgs(const Objective &objective, Vector theta, const Watcher &watch);

} // namespace hml
