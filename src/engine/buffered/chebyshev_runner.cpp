// A burst in two or three dimensions, where implicit steps are dear and need wide buffers.
//
// Each step is a Chebyshev polynomial in the model, of first order in time. Of all polynomials of its degree, it
// damps the fine modes most for the time that it takes, and it reaches no further than its stages.
#include "base/kernel.hpp"
#include "base/vectors.hpp"
#include "engine/buffered/burst.hpp"
#include "engine/buffered/fixed_ends.hpp"

#include <algorithm>
#include <cmath>

namespace hml {
namespace {

constexpr int steps = 4;
/// A step divides every mode that is faster than this over twice its length by cosh(damping), which is 100.
constexpr double damping = 5.3;
constexpr double most_stages = 3000;

/// Gershgorin's bound on the eigenvalues.
double fastest_rate(const SparseMatrix &jacobian) {
    double most = 0;
    for (Index row = 0; row < jacobian.size(); ++row) {
        double sum = 0;
        for (Index e = jacobian.starts[row]; e < jacobian.starts[row + 1]; ++e)
            sum += std::abs(jacobian.values[e]);
        most = std::max(most, sum);
    }
    return most;
}

HML_KERNEL void take_stage(double keep, double push, ConstValues rate, Values move, Values deviation) {
#pragma omp simd
    for (Index i = 0; i < std::ssize(rate); ++i) {
        move[i] = keep * move[i] + push * rate[i];
        deviation[i] += move[i];
    }
}

class ChebyshevRunner final : public BurstRunner {
public:
    ChebyshevRunner(const Micro &micro, const BurstPlan &plan, double pace)
        : micro_(micro), plan_(plan), pace_(pace), ode_(micro, plan.patch), rate_(ode_.size()), move_(ode_.size()) {}

    void run(double time, ConstValues parameters, std::span<Burst> bursts) override {
        for (Burst &burst : bursts) {
            if (run_one(time, parameters, burst))
                continue;
            if (!implicit_)
                implicit_ = make_newton_runner(micro_, plan_, pace_);
            implicit_->run(time, parameters, {&burst, 1});
        }
    }

private:
    /// False if the model is too stiff, or its modes oscillate too much.
    bool run_one(double time, ConstValues parameters, Burst &burst) {
        const double h = ode_.begin(plan_, time, parameters, pace_, burst, deviation_) / steps;
        // The polynomial is T_s(w0 + w1 z) / T_s(w0) in z = h J, with w0 = cosh(angle).
        const double stages = std::ceil(std::sqrt(damping * 1.2 * fastest_rate(ode_.jacobian()) * h / 2)) + 2;
        if (stages > most_stages)
            return false;
        const double angle = damping / stages;
        const double w1 = std::sinh(angle) / (stages * std::tanh(damping));

        ode_.rate(time, deviation_, rate_);
        const double first_size = max_abs(rate_);
        for (int step = 1; step <= steps; ++step) {
            for (int j = 0; j < static_cast<int>(stages); ++j) {
                const double next = std::cosh((j + 1) * angle);
                take_stage(j == 0 ? 0 : std::cosh((j - 1) * angle) / next,
                           (j == 0 ? 1 : 2) * h * w1 * std::cosh(j * angle) / next, rate_, move_, deviation_);
                const double share = (j + 1) * std::tanh((j + 1) * angle) / (stages * std::tanh(damping));
                ode_.rate(time + h * (step - 1 + share), deviation_, rate_);
                if (j % 8 == 0 && !(max_abs(rate_) <= 100 * first_size))
                    return false;
            }
            // The line through the last two healed rates, back at the start.
            for (Index field = 0; field < ode_.fields() && step >= steps - 1; ++field) {
                const double now = plan_.restrict(block(rate_, field, ode_.size() / ode_.fields()));
                burst.rate[field] = step < steps ? now : steps * burst.rate[field] - (steps - 1) * now;
            }
        }
        return true;
    }

    const Micro &micro_;
    const BurstPlan &plan_;
    double pace_;
    FixedEnds ode_;
    Vector deviation_, rate_, move_;
    std::unique_ptr<BurstRunner> implicit_;
};

} // namespace

std::unique_ptr<BurstRunner> make_chebyshev_runner(const Micro &micro, const BurstPlan &plan, double pace) {
    return std::make_unique<ChebyshevRunner>(micro, plan, pace);
}

} // namespace hml
