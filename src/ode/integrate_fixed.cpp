#include "ode/integrate.hpp"

#include "base/vectors.hpp"
#include "ode/differences.hpp"
#include "runtime/progress.hpp"

#include <boost/numeric/odeint/stepper/euler.hpp>
#include <boost/numeric/odeint/stepper/explicit_generic_rk.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4_classic.hpp>

namespace hml {
namespace {

namespace odeint = boost::numeric::odeint;

odeint::explicit_generic_rk<2, 2, Vector> heun() {
    using Stepper = odeint::explicit_generic_rk<2, 2, Vector>;
    return {Stepper::coef_a_type(boost::array<double, 1>{{1}}), {{0.5, 0.5}}, {{0, 1}}};
}

/// The longest step, checked or chosen from the fastest rate and from that at which the first state changes.
double settle_step(Ode &ode, ConstValues u0, ConstValues times, double given, int order) {
    Vector rate(u0.size()), curvature(u0.size());
    ode.rate(times[0], u0, rate);
    DirectionalDifferences jacobian;
    jacobian.linearize([&](ConstValues u, Values out) { ode.rate(times[0], u, out); }, u0, ode.fields(),
                       ode.difference_scale());
    jacobian.multiply(rate, curvature);
    const double stable = (order == 4 ? 2.78 : 2) / jacobian.spectral_radius();
    const double pace = std::max(norm(rate) > 0 ? norm(curvature) / norm(rate) : 0, 1 / (times.back() - times[0]));
    // Over a time 1 / pace, steps of h are off by about (pace h)^order / (order + 1)!.
    const double factorial = std::tgamma(order + 2);
    const double chosen = std::min(stable / 2, std::pow(1e-4 * factorial, 1.0 / order) / pace);
    if (given == 0)
        return chosen;

    double longest = 0;
    for (std::size_t i = 1; i < times.size(); ++i) {
        const double gap = times[i] - times[i - 1];
        longest = std::max(longest, gap / std::max(1.0, std::ceil(gap / given - 1e-9)));
    }
    if (longest > stable)
        fail(HML_ERROR_OPTION, "step={:g} is unstable: the limit is {:.3g}. Set step={:.2g}, or leave it out", given,
             stable, chosen);
    if (const double error = std::pow(pace * longest, order) / factorial; error > 1e-2)
        warn(fmt::format("step={:g} gives a relative error of about {:.1g}; step={:.2g} would give 1e-4", given, error,
                         chosen));
    return given;
}

template <class Stepper>
void take_steps(Stepper stepper, Ode &ode, ConstValues u0, ConstValues times, const Stepping &stepping,
                const Observer &observe) {
    const double longest = settle_step(ode, u0, times, stepping.step, stepper.order());
    const auto system = [&](const Vector &u, Vector &rate, double t) { ode.rate(t, u, rate); };
    const double first_size = max_abs(u0);
    Vector u(u0.begin(), u0.end());
    observe(0, u);
    for (Index next = 1; next < std::ssize(times); ++next) {
        const double gap = times[next] - times[next - 1];
        const double count = std::max(1.0, std::ceil(gap / longest - 1e-9));
        if (count > static_cast<double>(stepping.max_steps))
            fail(HML_ERROR_OPTION, "steps of {:.3g} would pass max_steps={}; raise it, or set method=stiff", longest,
                 stepping.max_steps);
        for (Index k = 0; k < static_cast<Index>(count); ++k) {
            Progress::poll();
            const double time = times[next - 1] + gap * static_cast<double>(k) / count;
            const bool grown = max_abs(u) > 100 * first_size;
            bool finite = false;
            try {
                stepper.do_step(system, u, time, gap / count);
                finite = first_non_finite(u) < 0;
            } catch (const Error &error) { // The rate overflows before the state does.
                if (error.status() != HML_ERROR_NUMERICAL || !grown)
                    throw;
            }
            if (!finite)
                throw BlowUp(time, fmt::format("or step={:.3g} is too long there", longest));
        }
        observe(next, u);
    }
}

} // namespace

void integrate_fixed(Ode &ode, ConstValues u0, ConstValues times, const Stepping &stepping, const Observer &observe) {
    if (stepping.method == Stepping::Method::euler)
        take_steps(odeint::euler<Vector>(), ode, u0, times, stepping, observe);
    else if (stepping.method == Stepping::Method::rk2)
        take_steps(heun(), ode, u0, times, stepping, observe);
    else
        take_steps(odeint::runge_kutta4_classic<Vector>(), ode, u0, times, stepping, observe);
}

} // namespace hml
