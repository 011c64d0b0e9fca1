#include "ode/decay.hpp"

#include "base/vectors.hpp"
#include "runtime/progress.hpp"

#include <cmath>
#include <numbers>

namespace hml {
namespace {

/// Of the polynomial in 2 R - 1 that meets exp(c (1 - 1 / R)) at Chebyshev's extreme points. R = 1 is one of them, so
/// steady states and conserved sums are kept exactly.
Vector chebyshev_coefficients(int degree, double c) {
    Vector coefficients(degree + 1);
    for (int j = 0; j < degree; ++j) {
        const double angle = std::numbers::pi * j / degree;
        const double value = std::exp(c * (1 - 2 / (1 + std::cos(angle)))) * (j == 0 ? 1 : 2) / degree;
        for (int k = 0; k <= degree; ++k)
            coefficients[k] += value * std::cos(k * angle) * (k == 0 || k == degree ? 0.5 : 1);
    }
    return coefficients;
}

/// x = R b. On a fine lattice the factors have lost digits, which further rounds on the residual win back.
void resolve(Ode &ode, double shift, const Vector &b, double rtol, Vector &x, Vector &work) {
    x = b;
    for (int round = 0; round < 8; ++round) {
        ode.rate(0, x, work);
        for (std::size_t i = 0; i < x.size(); ++i)
            work[i] += shift * (b[i] - x[i]);
        if (!ode.solve(work))
            break;
        add_scaled(1, work, x);
        if (round > 0 && std::pow(max_abs(work) / (max_abs(b) + 1e-300), 2) <= 0.01 * rtol)
            return;
    }
    fail(HML_ERROR_NUMERICAL, "a linear solve on the fine lattice failed; set method=stiff");
}

} // namespace

void integrate_decay(Ode &ode, ConstValues u0, ConstValues times, double rtol, const Observer &observe) {
    const int degree = static_cast<int>(std::ceil(-2.6 * std::log10(rtol))) + 3;
    const double c = 0.55 * degree;
    const Vector coefficients = chebyshev_coefficients(degree, c);
    Vector u(u0.begin(), u0.end()), older, old, resolved, work(u.size());
    observe(0, u);
    if (times.size() > 1)
        ode.linearize(0, u);
    double shift = 0;
    for (Index next = 1; next < std::ssize(times); ++next) {
        if (const double wanted = c / (times[next] - times[next - 1]); std::abs(wanted - shift) > 1e-12 * wanted)
            if (!ode.factor(shift = wanted))
                fail(HML_ERROR_NUMERICAL, "the fine lattice's matrix is singular; set method=stiff");
        old = u;
        older.assign(u.size(), 0);
        scale(coefficients[0], u);
        for (int k = 1; k <= degree; ++k) {
            Progress::poll();
            resolve(ode, shift, old, rtol, resolved, work);
            for (std::size_t i = 0; i < u.size(); ++i)
                older[i] = (k == 1 ? 1 : 2) * (2 * resolved[i] - old[i]) - older[i];
            old.swap(older);
            add_scaled(coefficients[k], old, u);
        }
        observe(next, u);
    }
}

} // namespace hml
