#include "learn/sparse/sparse_fit.hpp"

#include "core/vectors.hpp"
#include "learn/sparse/subsets.hpp"
#include "learn/sparse/weak_form.hpp"

namespace hml {
namespace {

constexpr double most_candidates = 2000;
constexpr Index most_chosen = 16;
/// No term is added for a relative residual below this.
constexpr double exact = 1e-6;

/// A term must cut the residual by 15%. Once that is below half a percent, what is left is mostly the error of the
/// data's own solver, which some term or other always resembles, so it must then cut it fivefold.
double cost(const Subset &subset) {
    constexpr double small = 5e-3;
    const double residual = std::max(subset.residual, exact);
    return static_cast<double>(subset.columns.size()) + std::log(residual / small) / std::log(residual > small ? 1.15 : 5);
}

double squared_error(const Matrix &equations, const std::vector<Index> &columns, const Vector &fit, Index target) {
    Vector miss(equations.column(target).begin(), equations.column(target).end());
    for (std::size_t k = 0; k < fit.size(); ++k)
        add_scaled(-fit[k], equations.column(columns[k]), miss);
    return std::pow(norm(miss) / (norm(equations.column(target)) + 1e-300), 2);
}

void add_term(const Monomial &term, Index output, double coefficient, Law &law) {
    if (term.empty())
        law.constant[output] = coefficient;
    else if (term.size() == 1)
        law.linear(output, term[0]) = coefficient;
    else
        law.products.push_back({term, output, coefficient});
}

} // namespace

const OptionTable &sparse_options() {
    static const OptionTable table{
        {"degree", Domain::integer(1, 8), "", "`sparse`: the most factors of a term. By default 3, or less if that gives over 400 candidates."},
        {"terms", Domain::integer(1, 64).list(), "", "`sparse`: how many terms to keep: one value, or one per field. By default as many as pay their way, up to 16."}};
    return table;
}

SparseRecipe::SparseRecipe(const Options &options, const FeatureSet &inputs, Index least_degree)
    : degree(options.integer_or("degree", std::max(least_degree, degree_within(inputs.size(), 3, 400)))) {
    if (const Index allowed = degree_within(inputs.size(), degree, most_candidates); allowed < degree)
        fail(HML_ERROR_OPTION, "degree={} of {} features gives over {} candidates; set degree={}, or fewer features", degree,
             inputs.size(), most_candidates, allowed);
    if (options.given("terms"))
        terms = options.reals_per("terms", inputs.fields, "field");
}

void fit_sparse(const Rates &rates, const SparseRecipe &recipe, double held_out, Progress &progress, Operator &op) {
    const Index fields = op.inputs.fields;
    const std::vector<Monomial> candidates = monomials(op.inputs.size(), recipe.degree);
    const Index count = std::ssize(candidates);
    FeatureSet inputs = op.inputs;
    inputs.bounded_order = 8; // The bumps hide the sides, where a high order would be rough.
    const WeakForm weak = weak_form(rates, inputs, candidates, held_out, progress);
    const Matrix all = merged_factor(weak.training, weak.validation);
    if (first_non_finite(all.values) >= 0)
        fail(HML_ERROR_NUMERICAL, "the terms of degree={} overflow; lower it, or use other units", recipe.degree);
    Matrix terms = all;
    terms.values.resize(all.rows * count);
    terms.cols = count;

    op.law.linear = Matrix(fields, op.inputs.size());
    op.law.constant.assign(fields, 0);
    for (Index field = 0; field < fields; ++field) {
        const Index target = count + field;
        const std::vector<Subset> subsets = recipe.terms.empty() ? best_subsets(terms, all.column(target), most_chosen, exact)
                                 : best_subsets(terms, all.column(target), static_cast<Index>(recipe.terms[field]), 0);
        const std::vector<Index> chosen = (recipe.terms.empty() ? std::ranges::min(subsets, {}, cost) : subsets.back()).columns;
        const Vector fit = fit_columns(all, chosen, all.column(target));
        for (std::size_t k = 0; k < fit.size(); ++k)
            add_term(candidates[chosen[k]], field, fit[k], op.law);
        const Vector blind = fit_columns(weak.training, chosen, weak.training.column(target));
        const Matrix &unseen = max_abs(weak.validation.values) > 0 ? weak.validation : weak.training;
        op.report.training_error += squared_error(all, chosen, fit, target) / static_cast<double>(fields);
        op.report.validation_error += squared_error(unseen, chosen, blind, target) / static_cast<double>(fields);
    }
}

} // namespace hml
