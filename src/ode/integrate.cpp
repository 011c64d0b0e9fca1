#include "ode/integrate.hpp"

#include "base/vectors.hpp"
#include "ode/differences.hpp"
#include "ode/dirk.hpp"
#include "runtime/progress.hpp"

#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

namespace hml {
namespace {

namespace odeint = boost::numeric::odeint;
using Method = Stepping::Method;

/// Lets Odeint's controller use our Tolerance.
struct ErrorChecker {
    const Tolerance *tolerance;
    const Vector *end_of_step;

    template <class Algebra>
    double error(Algebra & /*algebra*/, const Vector &u, const Vector & /*rate*/, const Vector &error,
                 double /*h*/) const {
        return (*tolerance)(error, u, *end_of_step);
    }
};

/// A field is followed down to a millionth of its first size. One that starts at zero borrows the largest.
Vector size_floors(ConstValues u0, Index fields) {
    Vector floors(fields);
    for (Index field = 0; field < fields; ++field) {
        const double size = max_abs(block(u0, field, std::ssize(u0) / fields));
        floors[field] = size > 0 ? 1e-6 * size : 1e-12 * max_abs(u0);
    }
    return floors;
}

/// Drives Odeint's Dormand-Prince stepper and our stiff one. Odeint's own drivers compare times to an absolute
/// 1e-16, which fails in small units, and cannot change the stepper on the way.
class AdaptiveRun {
public:
    AdaptiveRun(Ode &ode, ConstValues u0, ConstValues times, const Stepping &stepping)
        : ode_(ode), times_(times), stepping_(stepping),
          tolerance_(stepping.rtol, stepping.atol, size_floors(u0, ode.fields())),
          explicit_(ErrorChecker{&tolerance_, &other_}), implicit_(ode, Tableau::esdirk4()), u_(u0.begin(), u0.end()),
          rate_(u0.size()), first_size_(max_abs(u0)), stiff_(stepping.method == Method::stiff) {
        ode_.rate(times[0], u_, rate_);
        const double span = times.back() - times[0];
        h_ = first_size_ > 0 && max_abs(rate_) > 0 ? std::min(span, 1e-3 * first_size_ / max_abs(rate_)) : 1e-6 * span;
    }

    void run(const Observer &observe) {
        Vector between;
        for (Index next = 1; next < std::ssize(times_); ++next) {
            const double target = times_[next] - times_[0];
            for (Index steps = 0; elapsed_ < target; ++steps) {
                if (steps == stepping_.max_steps)
                    fail(HML_ERROR_NUMERICAL,
                         "integration took max_steps={} steps and reached only t = {:.9g}; raise max_steps or rtol{}",
                         steps, now(), stiff_ ? "" : ", or set method=stiff");
                Progress::poll();
                if (stepping_.method == Method::automatic && !stiff_)
                    stiff_ = turned_stiff();
                advance(stiff_ ? target : times_.back() - times_[0]);
            }
            if (elapsed_ == target) {
                observe(next, u_);
                continue;
            }
            between.resize(u_.size());
            explicit_.stepper().calc_state(target, between, other_, other_rate_, before_, u_, rate_, elapsed_);
            observe(next, between);
        }
    }

private:
    double now() const { return times_[0] + elapsed_; }

    /// One accepted step that does not pass `limit`.
    void advance(double limit) {
        for (int failures = 0;;) {
            // Equal steps up to the limit spare the stiff stepper a factorisation for a short last one.
            const double left = limit - elapsed_;
            const double count = std::ceil(left / h_ - 1e-6);
            const double h = count <= 1 ? left : count < 1e6 ? left / count : h_;
            if (h_ < 1e-14 * elapsed_ || h_ < 1e-300)
                give_up();
            try {
                if (!(stiff_ ? try_implicit(h) : try_explicit(h)))
                    continue;
                before_ = elapsed_;
                elapsed_ = count <= 1 ? limit : elapsed_ + h;
                ++steps_;
                return;
            } catch (const Error &error) { // A trial state may lie where the model is not defined.
                if (error.status() != HML_ERROR_NUMERICAL || ++failures > 12)
                    throw;
                h_ = h / 4;
            }
        }
    }

    bool try_explicit(double h) {
        other_.resize(u_.size());
        other_rate_.resize(u_.size());
        const auto system = [&](const Vector &u, Vector &rate, double t) { ode_.rate(times_[0] + t, u, rate); };
        double t = elapsed_;
        h_ = h;
        if (explicit_.try_step(system, u_, rate_, t, other_, other_rate_, h_) != odeint::success)
            return false;
        u_.swap(other_);
        rate_.swap(other_rate_);
        return true;
    }

    bool try_implicit(double h) {
        if (!implicit_.step(now(), h, u_, tolerance_)) {
            h_ = h / 4;
            return false;
        }
        const double error = implicit_.error(u_, tolerance_);
        const double growth = std::clamp(0.9 * std::pow(error, -0.25), 0.2, 8.0);
        if (error > 1) {
            h_ = h * growth;
            return false;
        }
        h_ = growth < 1.4 ? h : h * growth; // A small gain is not worth a factorisation.
        implicit_.accept(u_);
        return true;
    }

    /// Whether stability, not accuracy, sets the explicit step, with many such steps ahead.
    bool turned_stiff() {
        if (steps_ < next_look_)
            return false;
        next_look_ = steps_ + std::max<Index>(50, steps_ / 4);
        if (times_.back() - now() < 1000 * h_ + 5 * h_ * static_cast<double>(times_.size()))
            return false;
        DirectionalDifferences jacobian;
        jacobian.linearize([&](ConstValues u, Values rate) { ode_.rate(now(), u, rate); }, u_, ode_.fields());
        return h_ * jacobian.spectral_radius() > 1.5;
    }

    [[noreturn]] void give_up() const {
        if (max_abs(u_) > 100 * first_size_)
            throw BlowUp(now(), fmt::format("where it has grown from {:.3g} to {:.3g}", first_size_, max_abs(u_)));
        fail(HML_ERROR_NUMERICAL,
             "the time step fell to nothing at t = {:.9g}; the rate may be singular, noisy or not smooth there. Try a "
             "larger rtol or a fixed step",
             now());
    }

    Ode &ode_;
    ConstValues times_;
    const Stepping &stepping_;
    Tolerance tolerance_;
    Vector other_, other_rate_; ///< The end of an explicit trial step; after it, its start
    odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<Vector>, ErrorChecker> explicit_;
    Dirk implicit_;
    Vector u_, rate_;
    double first_size_;
    bool stiff_;
    double elapsed_ = 0; ///< Counted from times[0], which may be large
    double before_ = 0;
    double h_ = 0;
    Index steps_ = 0;
    Index next_look_ = 50;
};

} // namespace

void integrate(Ode &ode, ConstValues u0, ConstValues times, const Stepping &stepping, const Observer &observe) {
    if (times.size() > 1 && stepping.fixed()) {
        integrate_fixed(ode, u0, times, stepping, observe);
        return;
    }
    observe(0, u0);
    if (times.size() > 1)
        AdaptiveRun(ode, u0, times, stepping).run(observe);
}

} // namespace hml
