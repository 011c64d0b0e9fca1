#include "base/vectors.hpp"
#include "engine/buffered/burst.hpp"
#include "engine/buffered/fixed_ends.hpp"
#include "ode/dirk.hpp"

#include <algorithm>

namespace hml {
namespace {

class NewtonRunner final : public BurstRunner {
public:
    NewtonRunner(const Micro &micro, const BurstPlan &plan, double pace)
        : plan_(plan), pace_(pace), ode_(micro, plan.patch), healer_(ode_, Tableau::backward_euler()),
          stepper_(ode_, Tableau::sdirk2()), changes_(ode_.fields()) {}

    void run(double time, ConstValues parameters, std::span<Burst> bursts) override {
        for (Burst &burst : bursts)
            run_one(time, parameters, burst);
    }

private:
    void run_one(double time, ConstValues parameters, Burst &burst) {
        const Index points = volume(plan_.patch.padded());
        const double h = BurstPlan::step(ode_.begin(plan_, time, parameters, pace_, burst, deviation_));

        // Newton's method can get no closer than the rounding of the field.
        constexpr double rtol = 1e-7;
        Vector floors = patch_scales(ode_.base, ode_.fields());
        scale(2e-15 / rtol, floors);
        const Tolerance tolerance(rtol, {}, floors);

        double now = time;
        for (int step = -BurstPlan::healing_steps; step < BurstPlan::steps; ++step) {
            Dirk &stepper = step < 0 ? healer_ : stepper_;
            if (step == 0 || step == -BurstPlan::healing_steps)
                stepper.restart();
            const double length = step < 0 ? Tableau::sdirk2().gamma * h : h;
            if (!advance(stepper, now, length, tolerance, 8))
                fail(HML_ERROR_NUMERICAL,
                     "the burst on patch {} at time {:.9g} did not converge; shorten burst_time, or check that the "
                     "model is smooth and reaches no further than its ghosts",
                     burst.patch.index, time);
            now += length;
            for (Index field = 0; field < ode_.fields() && step >= -1; ++field)
                changes_[field][step + 1] = plan_.restrict(block(deviation_, field, points));
        }
        for (Index field = 0; field < ode_.fields(); ++field)
            burst.rate[field] = BurstPlan::rate(changes_[field], h);
    }

    /// One step, halved up to `halvings` times where a fast nonlinear transient defeats Newton's method.
    bool advance(Dirk &stepper, double time, double h, const Tolerance &tolerance, int halvings) {
        if (stepper.step(time, h, deviation_, tolerance)) {
            stepper.accept(deviation_);
            return true;
        }
        return halvings > 0 && advance(stepper, time, h / 2, tolerance, halvings - 1) &&
               advance(stepper, time + h / 2, h / 2, tolerance, halvings - 1);
    }

    const BurstPlan &plan_;
    double pace_;
    FixedEnds ode_;
    Dirk healer_, stepper_;
    Vector deviation_;
    std::vector<BurstPlan::Changes> changes_;
};

} // namespace

std::unique_ptr<BurstRunner> make_newton_runner(const Micro &micro, const BurstPlan &plan, double pace) {
    return std::make_unique<NewtonRunner>(micro, plan, pace);
}

} // namespace hml
