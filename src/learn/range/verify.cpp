#include "learn/range/verify.hpp"

#include "base/vectors.hpp"
#include "learn/range/law_terms.hpp"
#include "learn/range/patch/expansion.hpp"
#include "learn/range/sample_points.hpp"
#include <cmath>

namespace hml {
namespace {

/// Fine structure that lags over more than this share of a period has a slow part. In a plain laminate it is about 0.1.
constexpr double longest_plain_lag = 0.5;
/// With more of the supply left over at points that cannot pass it on, a patch has no steady state to speak of.
constexpr double most_imbalance = 0.9;
/// An error above the second, and above the first times the share of a range across a patch, is not from the period.
constexpr double most_separation_gain = 30, least_missed_detail = 1e-2;
constexpr int inverse_iterations = 20;

double flux_error(const SteadyPatch &patch, const LawAt &at, const LawInputs &inputs, Index field, Vector &diffusion) {
    const Range &range = inputs.range;
    double miss = 0, size = 1e-300;
    for (int a = 0; a < range.dim; ++a) {
        const Index o = a * range.fields + field;
        double own = std::abs(patch.means[o]);
        for (const Index j : inputs.set.gradient_inputs()) {
            own += std::abs(at.jacobian(j, o)) * (std::abs(at.in[j]) + inputs.resolutions[j]);
            diffusion[field] =
                std::max(diffusion[field], std::abs(at.jacobian(j, o)) * range.width(inputs.set.features[j].which));
        }
        miss = std::max(miss, std::abs(at.out[o] - patch.means[o]));
        size = std::max(size, own);
    }
    // A source sets up a front, whose flux is a size too.
    return miss / (size + std::sqrt(diffusion[field] * patch.gross_sources[field]));
}

/// Inverse iteration finds the slowest mode of the fine structure.
bool has_growing_mode(SteadyPatch &patch) {
    Random random(0, 7);
    Vector mode(patch.frozen.unknowns);
    for (Index i = 0; i < std::ssize(mode); ++i)
        mode[i] = patch.connectivity.moves[i] ? random.normal() * patch.units[i / patch.frozen.cells] : 0;
    double alignment = 0;
    for (int k = 0; k < inverse_iterations && patch.frozen.unknowns > patch.range.fields; ++k) {
        Vector next = patch.solver.solve(patch.stored_by(mode), Vector(patch.range.fields), 1e-6).values;
        if (!(norm(next) > 1e-250))
            return false;
        scale(1 / norm(next), next);
        alignment = dot(next, mode) / norm(mode);
        mode = std::move(next);
    }
    return alignment < -0.999;
}

/// The share of the supply that is left over at the points of fields that do not spread.
double imbalance_share(const SteadyPatch &patch) {
    double worst = 0;
    for (Index field = 0; field < std::ssize(patch.units); ++field) {
        const double left = norm(block(patch.imbalance, field, patch.frozen.cells));
        double taken = 0;
        for (Index j = 0; j < patch.range.fields; ++j)
            taken += std::abs(patch.rates[j]) * norm(block(patch.border.storage.column(j), field, patch.frozen.cells));
        if (patch.connectivity.held[field] && !patch.connectivity.blocked[field] && left > 0)
            worst = std::max(worst, left / (left + taken));
    }
    return worst;
}

/// The root mean square of the second corrector along each axis, which is the square of a length.
Point lag_areas(SteadyPatch &patch) {
    const Expansion expansion(patch);
    const auto size = [&](ConstValues values) {
        double sum = 0;
        for (Index i = 0; i < std::ssize(values); ++i) {
            const double weight = patch.frozen.model.stepper ? 1 : patch.border.weights(i, i / patch.frozen.cells);
            sum += std::abs(weight) * std::pow(values[i] / patch.units[i / patch.frozen.cells], 2);
        }
        return std::sqrt(sum);
    };
    Point areas{};
    for (int a = 0; a < patch.range.dim; ++a)
        for (Index field = 0; field < patch.range.fields; ++field)
            areas[a] = std::max(areas[a], size(expansion.second_derivative(a, a, field).values) /
                                              size(patch.border.modes.column(field)));
    return areas;
}

/// What the correction for a step's length leaves in a stepper's rates: a third of the square of their change in one
/// step.
double step_error(SteadyPatch &patch) {
    if (!patch.frozen.model.stepper)
        return 0;
    Matrix response(patch.range.fields, 0);
    for (Index field = 0; field < patch.range.fields; ++field) {
        const ConstValues mode = patch.border.modes.column(field);
        const PatchTerms change = patch.derivative({Vector(mode.begin(), mode.end())},
                                                   patch.survey.first_step(field, patch.state.fields[field]));
        response.add_column(patch.solver.solve(change.supply, Vector(patch.range.fields), 1e-6).rates);
    }
    double fastest = 0;
    for (const Complex rate : rightmost_modes(response, response.rows, false).values)
        fastest = std::max(fastest, std::abs(rate));
    const double change = fastest * patch.frozen.model.stepper->time_step;
    return std::min(1.0, change * change * (1.0 / 3 + change / 2));
}

} // namespace

Comparison compare_balance(const CoefficientSum &law, const LawInputs &inputs, bool any_gradient) {
    return [&law, &inputs, any_gradient](SteadyPatch &patch, const LocalState &state) {
        const Range &range = inputs.range;
        patch.solve(state, {any_gradient});
        const LawAt at(law, inputs, state);
        double worst = 0, inverse_length = 0;
        for (Index k = 0; k < std::ssize(state.gradient); ++k)
            inverse_length = std::max(inverse_length, std::abs(state.gradient[k]) / range.width(k % range.fields));
        Vector diffusion(range.fields);
        for (Index field = 0; field < range.fields; ++field) {
            worst = std::max(worst, flux_error(patch, at, inputs, field, diffusion));
            const Index source = range.dim * range.fields + field, stored = source + range.fields;
            double size = patch.gross_sources[field] +
                          diffusion[field] * inverse_length * (inverse_length + 1 / range.length()) + 1e-300;
            for (Index j = 0; j < inputs.size(); ++j)
                size += inputs.resolutions[j] * std::abs(at.jacobian(j, source));
            worst = std::max(worst, std::abs(at.out[source] - patch.means[source]) / size);
            size =
                patch.capacity(field) * range.width(field) + range.fit_goal() * std::abs(patch.means[stored]) + 1e-300;
            worst = std::max(worst, std::abs(at.out[stored] - patch.means[stored]) / size);
        }
        return worst;
    };
}

Miss verify_under_gradients(PatchPool &pool, const LawInputs &inputs, const Comparison &compare) {
    const Survey &survey = pool.survey;
    const Range &range = survey.range;
    Random random(range.seed, 8);
    std::vector<Variable> variables = inputs.variables(1);
    const std::vector<Variable> at_rest = inputs.variables(0);
    for (Variable &variable : variables) // The gradient is limited instead.
        if (const auto same = std::ranges::find(at_rest, variable.input, &Variable::input); same != at_rest.end())
            variable = *same;
    std::vector<LocalState> states;
    for (const Vector &point :
         scattered_points(variables, inputs, survey.affordable(survey.micro->traits().balance ? 96 : 48, 4), random)) {
        Vector all(inputs.size());
        for (std::size_t k = 0; k < point.size(); ++k)
            all[variables[k].input] = point[k];
        LocalState &state = states.emplace_back(inputs.state(all));
        const Point anywhere = range.random_state(random).position;
        for (int a = 0; a < range.dim; ++a)
            state.position[a] = survey.graded[a] ? state.position[a] : anywhere[a];
        for (std::size_t k = 0; k < state.gradient.size() && states.size() % 4 == 1; ++k)
            state.gradient[k] = std::copysign(range.steepest[k], state.gradient[k]);
        limit_gradient(survey, state);
    }
    const Matrix errors = pool.run(std::ssize(states), 1, [&](Index i, SteadyPatch &patch, Values out) {
        range.at_state(states[i], [&] {
            try {
                out[0] = std::min(compare(patch, states[i]), 1.0);
            } catch (const Error &error) { // The gradient alone has taken the patch where it has no steady state.
                if (error.status() != HML_ERROR_NUMERICAL &&
                    (error.status() != HML_ERROR_CALLBACK || patch.frozen.stayed_in_range()))
                    throw;
                out[0] = 1;
            }
        });
    });
    const Index worst = std::ranges::max_element(errors.values) - errors.values.begin();
    const std::string place = range.describe(states[worst]);
    if (!survey.repeats)
        return {errors.values[worst], fmt::format("noise: the model does not repeat, so windows of {} points differ, "
                                                  "as at {}. If it has a period, make the model with that option",
                                                  as_list(survey.period, range.dim), place)};
    double gentlest = 1; // The least share of the steepest gradient at which the tolerance is missed
    for (Index i = 0; i < std::ssize(states); ++i) {
        double share = 0;
        for (std::size_t k = 0; k < range.steepest.size(); ++k)
            share = std::max(share, std::abs(states[i].gradient[k]) / range.steepest[k]);
        gentlest = errors.values[i] > range.tolerance ? std::min(gentlest, share) : gentlest;
    }
    double spanned = 0; // The share of a range that the worst state puts across a patch
    for (Index k = 0; k < std::ssize(range.steepest); ++k)
        spanned += std::abs(states[worst].gradient[k]) * survey.patch_length(static_cast<int>(k / range.fields)) /
                   range.width(k % range.fields);
    if (!survey.is_noisy() && errors.values[worst] > std::max(most_separation_gain * spanned, least_missed_detail))
        return {errors.values[worst], fmt::format("a kink, or a detail that the samples missed: the model departs from "
                                                  "the law at {}. Learn a narrower range or domain around that",
                                                  place)};
    if (survey.is_noisy() && gentlest < 0.01)
        return {errors.values[worst],
                fmt::format("noise: the model's terms scatter as if its fields had a relative error of {:.1g}, as at "
                            "{}. Compute it in double precision, and tighten its inner solvers",
                            survey.noise, place)};
    return {
        errors.values[worst],
        fmt::format(
            "scales that are not apart: the model changes too much across one period, most at {}. The tolerance is "
            "missed from a gradient of about {:.3g} on; "
            "if your solutions stay below that, say so with gradient=, and otherwise check them against scheme=direct",
            place, gentlest * range.steepest[0])};
}

Miss verify_relaxation(PatchPool &pool, bool any_gradient, Names &notes) {
    const Survey &survey = pool.survey;
    const Range &range = survey.range;
    const Index count = survey.micro->traits().linear && !survey.is_graded() ? 1 : survey.affordable(6, 1);
    std::vector<LocalState> states;
    Random random(range.seed, 9);
    for (Index i = 0; i < count; ++i) {
        LocalState &state = states.emplace_back(range.random_state(random));
        for (Index k = 0; k < std::ssize(state.gradient) && any_gradient; ++k)
            state.gradient[k] =
                std::min(range.steepest[k], range.width(k % range.fields) / range.length()) * random.uniform(0.5, 1);
        limit_gradient(survey, state);
    }
    enum Result { imbalance = 3, cut_off, long_step, results };
    const Matrix found = pool.run(count, results, [&](Index i, SteadyPatch &patch, Values out) {
        range.at_state(states[i], [&] {
            patch.solve(states[i], {any_gradient});
            out[imbalance] = imbalance_share(patch);
            out[long_step] = step_error(patch);
            out[cut_off] = patch.cut_off_share;
            std::ranges::copy(lag_areas(patch), out.begin());
            if (out[imbalance] > most_imbalance)
                fail(HML_ERROR_NUMERICAL, "the model has no steady patch, since its points change at rates of their "
                                          "own and nothing evens them out");
            if (survey.affordable(30, 0) > 0 && has_growing_mode(patch))
                fail(HML_ERROR_NUMERICAL,
                     "the model has no stable steady patch, since a pattern grows within its period");
        });
    });
    Miss miss;
    const char *advice = "A law in these fields alone holds only for slower changes; check it against scheme=direct";
    for (Index i = 0; i < count; ++i) {
        const std::string place = range.describe(states[i]);
        miss.keep_worse(
            {found(imbalance, i),
             fmt::format(
                 "memory: a field that does not spread changes at different rates within one period, as at {}. {}",
                 place, advice)});
        miss.keep_worse(
            {found(long_step, i),
             fmt::format(
                 "scales that are not apart: the fields change much in one time step, as at {}. Shorten the step",
                 place)});
        for (int a = 0; a < range.dim; ++a) {
            const double spacing = range.grid.axis(a).spacing(),
                         error = std::min(1.0, found(a, i) * std::pow(resolved_wave / spacing, 2));
            if (std::sqrt(found(a, i)) > longest_plain_lag * survey.patch_length(a))
                miss.keep_worse({error, fmt::format("memory: a part of the fine structure relaxes slowly, and lags "
                                                    "behind waves that this grid resolves, as at {}. {}",
                                                    place, advice)});
            else
                miss.keep_worse(
                    {error,
                     fmt::format("scales that are not apart: along {} the period, {:.3g}, is not small beside the "
                                 "grid's spacing, {:.3g}. The error falls with the square of a wave's length",
                                 axis_name(a), survey.patch_length(a), spacing)});
        }
    }
    if (found(cut_off, 0) > 1e-9)
        notes.push_back(fmt::format("{:.3g}% of the capacity lies off all paths through the period, and is left out.",
                                    100 * found(cut_off, 0)));
    return miss;
}

} // namespace hml
