#include "ode/dirk.hpp"

#include "base/vectors.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace hml {

const Tableau &Tableau::backward_euler() {
    static const Tableau tableau{1, false, {{}}, {1}, {}};
    return tableau;
}

const Tableau &Tableau::sdirk2() {
    constexpr double gamma = 1 - std::numbers::sqrt2 / 2;
    static const Tableau tableau{gamma, false, {{}, {1 - gamma}}, {gamma, 1}, {}};
    return tableau;
}

const Tableau &Tableau::esdirk4() {
    static const Tableau tableau{
        0.25,
        true,
        {{},
         {0.25},
         {8611.0 / 62500, -1743.0 / 31250},
         {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108},
         {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768, 2285395.0 / 8070912},
         {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211}},
        {0, 0.5, 83.0 / 250, 31.0 / 50, 17.0 / 20, 1},
        {4586570599.0 / 29645900160, 0, 178811875.0 / 945068544, 814220225.0 / 1159782912, -3700637.0 / 11593932,
         61727.0 / 225920}};
    return tableau;
}

void Dirk::restart() {
    has_first_slope_ = false;
    linearized_ = true;
    factored_h_ = 0;
    contraction_ = 1;
}

bool Dirk::prepare(double time, ConstValues at) {
    if (!linearized_) {
        ode_->linearize(time, at);
        linearized_ = true;
        factored_h_ = 0;
    }
    if (std::abs(h_ - factored_h_) > 1e-6 * h_)
        factored_h_ = ode_->factor(1 / (tableau_->gamma * h_)) ? h_ : 0;
    return factored_h_ > 0;
}

bool Dirk::step(double time, double h, ConstValues u, const Tolerance &tolerance) {
    const Tableau &method = *tableau_;
    h_ = h;
    slopes_.resize(method.c.size());
    for (Vector &slope : slopes_)
        slope.resize(u.size());
    work_.resize(u.size());
    if (!prepare(time, u))
        return false;
    if (method.explicit_first_stage && !has_first_slope_)
        ode_->rate(time, u, slopes_[0]);
    has_first_slope_ = true;

    stage_.assign(u.begin(), u.end());
    for (std::size_t i = method.explicit_first_stage ? 1 : 0; i < slopes_.size(); ++i) {
        known_.assign(u.begin(), u.end());
        for (std::size_t j = 0; j < i; ++j)
            add_scaled(h * method.a[i][j], slopes_[j], known_);
        if (method.explicit_first_stage)
            add_scaled(h * (method.c[i] - method.c[i - 1]), slopes_[i - 1], stage_);
        if (!solve_stage(time + method.c[i] * h, u, tolerance)) {
            linearized_ = false;
            return false;
        }
        // Taken from the stage equation: the rate itself would multiply Newton's error by the stiffness.
        const double shift = 1 / (method.gamma * h);
        for (std::size_t k = 0; k < u.size(); ++k)
            slopes_[i][k] = shift * (stage_[k] - known_[k]);
    }
    return true;
}

bool Dirk::solve_stage(double time, ConstValues u, const Tolerance &tolerance) {
    constexpr double goal = 0.03;
    constexpr int most_iterations = 20;
    const double shift = 1 / (tableau_->gamma * h_);
    double previous = 0;
    contraction_ = std::pow(std::max(contraction_, 1e-16), 0.9); // Old evidence counts for less and less.
    for (int iteration = 0, renewals = 0; iteration < most_iterations; ++iteration) {
        ode_->rate(time, stage_, work_);
        for (std::size_t k = 0; k < u.size(); ++k)
            work_[k] -= shift * (stage_[k] - known_[k]);
        if (!ode_->solve(work_))
            return false;
        add_scaled(1, work_, stage_);
        const double length = tolerance(work_, u, stage_);
        if (!std::isfinite(length))
            return false;
        const double ratio = previous > 0 ? length / previous : 0;
        if (previous > 0)
            contraction_ = ratio < 0.5 ? ratio / (1 - ratio) : 1;
        if (contraction_ * length <= goal || (previous > 0 && length <= 1 && previous <= 1))
            return true;
        previous = length;
        if (ratio > 0.2) {
            if (++renewals > 4)
                return false;
            if (ratio > 1)
                add_scaled(-1, work_, stage_);
            linearized_ = false;
            previous = 0;
            contraction_ = 1;
            if (!prepare(time, stage_))
                return false;
        }
    }
    return false;
}

double Dirk::error(ConstValues u, const Tolerance &tolerance) {
    const Tableau &method = *tableau_;
    std::ranges::fill(work_, 0);
    for (std::size_t j = 0; j < slopes_.size(); ++j) {
        const double weight = j + 1 < slopes_.size() ? method.a.back()[j] : method.gamma;
        add_scaled((weight - method.embedded[j]) / method.gamma, slopes_[j], work_);
    }
    // Passing the estimate through (I - gamma h J)^-1 keeps stiff modes, which the step damps, out of it.
    return ode_->solve(work_) ? tolerance(work_, u, stage_) : std::numeric_limits<double>::infinity();
}

void Dirk::accept(Vector &u) {
    u.swap(stage_);
    slopes_.front().swap(slopes_.back());
}

} // namespace hml
