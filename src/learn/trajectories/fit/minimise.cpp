// The two second-order trainers.
#include "base/vectors.hpp"
#include "learn/trajectories/fit/objective.hpp"
#include "linalg/blas.hpp"

#include <deque>

namespace hml {
namespace {

Vector moved(Vector theta, double factor, ConstValues step) {
    add_scaled(factor, step, theta);
    return theta;
}

/// Bends a step along the valley: half the solution for the residuals' second derivative in its direction.
/// False if the bend is too sharp to trust.
bool accelerate(const Objective &objective, const Vector &theta, const Vector &residuals, const Matrix &factor,
                Vector &step) {
    constexpr double h = 0.1;
    Vector curvature = objective.residuals(moved(theta, h, step));
    add_scaled(1, objective.residuals(moved(theta, -h, step)), curvature);
    add_scaled(-2, residuals, curvature);
    Vector bend = objective.pull_back(theta, curvature);
    solve_cholesky(factor, bend);
    scale(-0.5 / (h * h), bend);
    if (!(norm(bend) < 0.5 * norm(step)))
        return false;
    add_scaled(1, bend, step);
    return true;
}

} // namespace

void levenberg_marquardt(const Objective &objective, Vector theta, const Watcher &watch) {
    Vector residuals = objective.residuals(theta);
    for (double damping = std::min(1e-2, dot(residuals, residuals) + 1e-14); watch(theta);) {
        const Matrix gram = objective.gram(theta);
        const Vector gradient = objective.pull_back(theta, residuals);
        for (;; damping *= 3) {
            if (!(damping < 1e8))
                return;
            Matrix factor = gram;
            for (Index i = 0; i < factor.rows; ++i)
                factor(i, i) += damping;
            if (!factor_cholesky(factor))
                continue;
            Vector step = gradient;
            scale(-1, step);
            solve_cholesky(factor, step);
            if (!accelerate(objective, theta, residuals, factor, step))
                continue;
            add_scaled(1, theta, step);
            if (Vector trial = objective.residuals(step); norm(trial) < norm(residuals)) {
                theta = std::move(step);
                residuals = std::move(trial);
                damping = std::max(damping / 3, 1e-16);
                break;
            }
        }
    }
}

void limited_memory_bfgs(const Objective &objective, Vector theta, const Watcher &watch) {
    constexpr std::size_t memory = 50;
    struct Pair {
        Vector step, change; ///< Of theta, and of the gradient
        double curvature, weight;
    };
    std::deque<Pair> pairs;
    Vector residuals = objective.residuals(theta);
    Vector gradient = objective.pull_back(theta, residuals);
    while (watch(theta)) {
        Vector step = gradient;
        for (auto pair = pairs.rbegin(); pair != pairs.rend(); ++pair) {
            pair->weight = dot(pair->step, step) / pair->curvature;
            add_scaled(-pair->weight, pair->change, step);
        }
        scale(pairs.empty() ? 1 : pairs.back().curvature / dot(pairs.back().change, pairs.back().change), step);
        for (const Pair &pair : pairs)
            add_scaled(pair.weight - dot(pair.change, step) / pair.curvature, pair.step, step);

        scale(-1, step);
        const double before = dot(residuals, residuals);
        for (int halvings = 0;; ++halvings, scale(0.5, step)) {
            if (halvings == 40)
                return;
            residuals = objective.residuals(moved(theta, 1, step));
            if (dot(residuals, residuals) < before + 1e-4 * dot(gradient, step))
                break;
        }
        add_scaled(1, step, theta);
        const Vector next = objective.pull_back(theta, residuals);
        Vector change = moved(next, -1, gradient);
        if (const double curvature = dot(step, change); curvature > 0)
            pairs.push_back({std::move(step), std::move(change), curvature, 0});
        if (pairs.size() > memory)
            pairs.pop_front();
        gradient = next;
    }
}

} // namespace hml
