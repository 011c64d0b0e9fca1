#include "learn/range/patch/steady_patch.hpp"

#include "base/vectors.hpp"
#include "runtime/progress.hpp"

#include <cmath>

namespace hml {
namespace {

constexpr int most_newton_steps = 100, most_halvings = 30, most_mode_updates = 6;
/// Newton's method is done at a step of this share of the profile's spread. One that gets no further is taken to have
/// met the model's noise if its step is below the second share, or within so many times that noise.
constexpr double converged = 1e-9, stalled = 1e-5, stalled_in_noise = 1e4;
/// Linear solves stop at this share of their right-hand side.
constexpr double inexact_newton = 1e-6;
/// A Jacobian is kept while steps shrink by this factor.
constexpr double chord_contraction = 0.05;
/// After a smaller change, the modes are right to its square.
constexpr double small_mode_change = 1e-2;

} // namespace

void SteadyPatch::solve(const LocalState &wanted, Mode how) {
    hold(wanted, how);
    jacobian_is_current_ = true;
    rates.assign(range.fields, 0);
    newton();
    for (int round = 0; round < most_mode_updates; ++round) {
        const double change = update_modes();
        if (change > small_mode_change)
            linearize();
        if (change > 0)
            newton();
        if (change <= small_mode_change)
            return;
    }
    fail(HML_ERROR_NUMERICAL,
         "the model has no steady patch, since its coefficients change too abruptly with the fields");
}

void SteadyPatch::solve_under(const Profile &trend) {
    profile.slopes = trend.slopes;
    profile.curvatures = trend.curvatures;
    linearize();
    jacobian_is_current_ = true;
    newton();
}

void SteadyPatch::update_jacobian() {
    if (!jacobian_is_current_)
        linearize();
    jacobian_is_current_ = true;
}

double SteadyPatch::spread() const {
    Vector departure = profile.values;
    add_scaled(-1, level, departure);
    double size = size_of(departure);
    for (int a = 0; a < range.dim; ++a)
        size += profile.slopes[a].empty() ? 0 : size_of(profile.slopes[a]) * survey.patch_length(a);
    return size;
}

Correction SteadyPatch::newton_step(PatchTerms &terms) {
    Progress::poll();
    terms = terms_at(profile);
    for (Index field = 0; field < range.fields; ++field)
        add_scaled(-rates[field], border.storage.column(field), terms.supply);
    if (first_non_finite(terms.supply) >= 0)
        fail(HML_ERROR_NUMERICAL, "the model has no steady patch, since its terms overflow");
    Vector missing = state.fields;
    add_scaled(-1, coarse_fields(), missing);
    return solver.solve(terms.supply, missing, inexact_newton);
}

// Steps are judged by the next step that they leave, which no scaling of the equations changes (Deuflhard 2004).
std::optional<Correction> SteadyPatch::search_line(const Correction &full, double longest, int halvings,
                                                   PatchTerms &terms) {
    const Vector start = profile.values, start_rates = rates;
    const double size = size_of(full.values);
    double share = std::min(1.0, longest / size);
    for (int k = 0; k <= halvings; ++k, share /= 2) {
        add_scaled(share, full.values, profile.values);
        add_scaled(share, full.rates, rates);
        PatchTerms trial;
        Correction next = newton_step(trial);
        if (size_of(next.values) <= (1 - share / 4) * size) {
            terms = std::move(trial);
            return next;
        }
        profile.values = start;
        rates = start_rates;
    }
    return std::nullopt;
}

void SteadyPatch::newton() {
    const double noise = survey.noise * std::max(1.0, size_of(level));
    PatchTerms terms;
    Correction change = newton_step(terms);
    for (int count = 0; size_of(change.values) > converged * spread() + 8 * noise; ++count) {
        const double size = size_of(change.values);
        const bool near_noise = size <= stalled * spread() + stalled_in_noise * noise, current = jacobian_is_current_;
        // Where the flux may level off or vanish with the gradient, a full step could leave the range by far.
        const double longest = mode.any_gradient ? 3 * spread() + 1e-3 : size;
        const auto next = count < most_newton_steps
                              ? search_line(change, longest, current && !near_noise ? most_halvings : 0, terms)
                              : std::nullopt;
        if (!next && near_noise && (current || count >= most_newton_steps))
            break;
        if (!next && (current || count >= most_newton_steps))
            fail(HML_ERROR_NUMERICAL, "the model has no steady patch that Newton's method can find in {} steps",
                 count + 1);
        jacobian_is_current_ = false;
        if (next && size_of(next->values) <= chord_contraction * size) {
            change = *next;
        } else {
            update_jacobian();
            change = newton_step(terms);
        }
    }
    // The last step is too small to be added to the values, but it takes their rounding out of the means.
    add_scaled(1, change.rates, rates);
    for (Index field = 0; field < range.fields; ++field)
        add_scaled(-change.rates[field], border.storage.column(field), terms.supply);
    terms.add(1, derivative(change.values));
    remainder = std::move(change.values);
    means = std::move(terms.means);
    imbalance = std::move(terms.supply);
}

double SteadyPatch::update_modes() {
    double largest = 0;
    Matrix modes = border.modes;
    for (Index field = 0; field < range.fields; ++field) {
        const ConstValues own = border.modes.column(field);
        const double length = survey.first_step(field, state.fields[field]);
        const PatchTerms change = derivative({Vector(own.begin(), own.end())}, length);
        const Correction correction = solver.solve(change.supply, Vector(range.fields), inexact_newton);
        const double size = size_of(correction.values) * range.width(field);
        if (size <= 30 * survey.supply_noise() * range.magnitude(field) / length)
            continue; // That is noise, and a mode that is exactly level keeps the sums of the profile exact.
        add_scaled(1, correction.values, modes.column(field));
        largest = std::max(largest, size);
    }
    if (largest > 0) {
        border.modes = std::move(modes);
        follow_modes();
        jacobian_is_current_ = jacobian_is_current_ && max_abs(state.gradient) == 0;
    }
    return largest;
}

} // namespace hml
