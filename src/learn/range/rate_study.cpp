#include "learn/range/rate_study.hpp"

#include "base/vectors.hpp"
#include "learn/range/balance_quantities.hpp"
#include <cmath>

namespace hml {
namespace {

using Role = Quantity::Role;

/// With no gradient, a rate is measured against at least this share of diffusion across the domain.
constexpr double least_rate_share = 1e-3;

/// The rates, and then the diffusivities as RateTerms has them.
std::vector<Quantity> rates_and_diffusivities(const LawInputs &inputs) {
    const Index fields = inputs.range.fields;
    std::vector<Quantity> all;
    for (Index i = 0; i < fields; ++i)
        all.push_back({{"rate" + inputs.suffix({i}, {}), i}});
    for (const auto &[a, b] : axis_pairs(inputs.range.dim))
        for (Index j = 0; j < fields; ++j)
            for (Index i = 0; i < fields; ++i)
                all.push_back({{"diffusivity" + inputs.suffix({i, j}, {a, b}), i, 1, {inputs.derivative(j, {a, b})}},
                               a == b && i == j ? Role::diffusivity : Role::cross_diffusivity});
    return all;
}

void read_terms(const Range &range, const LocalState &state, const RateTerms &terms,
                const std::vector<Quantity> &quantities, Study::Readings readings) {
    for (Index i = 0; i < range.fields; ++i)
        readings[i] = {terms.rates[i], std::abs(terms.rates[i]) + diffusion_size(range, state, terms, i),
                       terms.noise[i]};
    for (Index k = 0; k < std::ssize(terms.diffusivities.values); ++k) {
        const Index i = k % range.fields, j = k / range.fields % range.fields;
        const double value = terms.diffusivities.values[k],
                     share = quantities[range.fields + k].role == Role::diffusivity ? own_share : cross_share;
        readings[range.fields + k] = {value,
                                      std::max(std::abs(value), share * terms.largest(range, i) / range.width(j))};
    }
}

/// For each entry k of the gradient, the drifts, and then the products with the entries up to k.
void add_gradient_terms(const LawInputs &inputs, std::vector<Quantity> &all) {
    const Index fields = inputs.range.fields;
    for (Index k = 0; k < inputs.range.dim * fields; ++k) {
        const auto a = static_cast<int>(k / fields);
        const Index input = inputs.derivative(k % fields, {a});
        for (Index i = 0; i < fields; ++i)
            all.push_back({{"drift" + inputs.suffix({i, k % fields}, {a}), i, -1, {input}}});
        for (Index l = k; l >= 0; --l)
            for (Index i = 0; i < fields; ++i) {
                const auto b = static_cast<int>(l / fields);
                const Index other = inputs.derivative(l % fields, {b});
                all.push_back({{"gradient_square" + inputs.suffix({i, l % fields, k % fields}, {b, a}),
                                i,
                                1,
                                {std::min(input, other), std::max(input, other)}}});
            }
    }
}

/// Those terms, from central differences of the rate in the gradient.
void read_gradient_terms(SteadyPatch &patch, const LocalState &rest, const RateTerms &at_rest,
                         Study::Readings readings) {
    const Survey &survey = patch.survey;
    const Range &range = patch.range;
    const Index fields = range.fields;
    Vector steps;
    for (Index k = 0; k < range.dim * fields; ++k)
        steps.push_back(survey.probe_gradient(static_cast<int>(k / fields), k % fields,
                                              survey.second_step(k % fields, rest.fields[k % fields])));
    /// The odd and the even part of the rates under the gradient of entries k and l.
    const auto parts = [&](Index k, Index l) {
        std::array<Vector, 2> odd_and_even{Vector(fields), Vector(fields)};
        for (const double sign : {1, -1}) {
            LocalState state = rest;
            state.gradient[k] = sign * steps[k];
            state.gradient[l] = sign * steps[l];
            Vector change = rate_response(patch, state, {}, true).rates;
            add_scaled(-1, at_rest.rates, change);
            add_scaled(sign / 2, change, odd_and_even[0]);
            add_scaled(0.5, change, odd_and_even[1]);
        }
        return odd_and_even;
    };
    std::vector<Vector> squares;
    auto reading = readings.begin();
    for (Index k = 0; k < range.dim * fields; ++k) {
        const auto [odd, even] = parts(k, k);
        squares.push_back(even);
        for (Index i = 0; i < fields; ++i)
            *reading++ = {-odd[i] / steps[k],
                          std::abs(odd[i]) / steps[k] +
                              at_rest.largest(range, i) / range.width(k % fields) / range.length(),
                          at_rest.noise[i] / steps[k]};
        for (Index l = k; l >= 0; --l) {
            Vector product = l == k || survey.micro->traits().linear ? even : parts(k, l)[1];
            if (l != k) {
                add_scaled(-1, squares[k], product);
                add_scaled(-1, squares[l], product);
            }
            for (Index i = 0; i < fields; ++i) {
                const double value = survey.micro->traits().linear ? 0 : product[i] / (steps[k] * steps[l]);
                *reading++ = {value,
                              std::abs(value) +
                                  at_rest.largest(range, i) / (range.width(k % fields) * range.width(l % fields)),
                              2 * at_rest.noise[i] / (steps[k] * steps[l])};
            }
        }
    }
}

} // namespace

double diffusion_size(const Range &range, const LocalState &state, const RateTerms &terms, Index field) {
    double inverse_length = 0;
    for (Index k = 0; k < std::ssize(state.gradient); ++k)
        inverse_length = std::max(inverse_length, std::abs(state.gradient[k]) / range.width(k % range.fields));
    const double across = 1 / range.length();
    return terms.largest(range, field) *
           (inverse_length * (inverse_length + across) + least_rate_share * across * across);
}

Fitted study_rate(PatchPool &pool, const LawInputs &inputs, bool polynomial) {
    const Range &range = inputs.range;
    Study study{inputs.variables(polynomial ? 0 : 1), rates_and_diffusivities(inputs)};
    const Index first_gradient_term = std::ssize(study.quantities);
    if (polynomial)
        add_gradient_terms(inputs, study.quantities);
    study.scouts /= 2; // Each takes several patches.
    study.checks /= 2;
    study.run_on(pool, [&](SteadyPatch &patch, ConstValues at, Study::Readings readings) {
        const LocalState state = inputs.state(at);
        range.at_state(state, [&] {
            const RateTerms terms = rate_response(patch, state, {.any_gradient = !polynomial});
            read_terms(range, state, terms, study.quantities, readings);
            if (polynomial)
                read_gradient_terms(patch, state, terms, readings.subspan(first_gradient_term));
        });
    });
    return fit_study(study, inputs);
}

Fitted study_smooth_rate(PatchPool &pool, const LawInputs &inputs) {
    const Range &range = inputs.range;
    Study study{inputs.variables(max_elements)};
    for (Index i = 0; i < range.fields; ++i)
        study.quantities.push_back({{"rate" + inputs.suffix({i}, {}), i}});
    study.run_on(pool, [&](SteadyPatch &patch, ConstValues at, Study::Readings readings) {
        const LocalState state = inputs.state(at);
        const FineModel &model = patch.frozen.model;
        Vector u(model.points * range.fields), rate(u.size());
        for (Index j = 0; j < inputs.size(); ++j)
            if (const Feature &feature = inputs.set.features[j]; feature.of_field())
                for_each_index(model.shape.padded(), [&](const Extent &point, Index p) {
                    double term = at[j];
                    for (int a = 0; a < range.dim; ++a)
                        for (Index n = 1; n <= feature.counts[a]; ++n)
                            term *= model.shape.offset(a, point[a]) / static_cast<double>(n);
                    u[feature.which * model.points + p] += term;
                });
        range.at_state(state, [&] {
            LocalState level = state;
            std::ranges::fill(level.gradient, 0);
            patch.hold(level, {});
            patch.frozen.site().model->rate(patch.frozen.site().patch, 0, state.parameters, u, rate);
        });
        const Vector noise = rate_noise(patch);
        for (Index i = 0; i < range.fields; ++i) {
            const double value = rate[i * model.points + model.shape.padded_index({})];
            readings[i] = {value, std::abs(value),
                           noise[i] / (patch.survey.micro->traits().balance ? patch.capacity(i) : 1)};
        }
    });
    return fit_study(study, inputs);
}

} // namespace hml
