#include "learn/range/fit/formula.hpp"

#include "base/error.hpp"
#include "base/option_text.hpp"
#include "base/random.hpp"
#include "base/vectors.hpp"
#include "law/regression/polynomial.hpp"
#include "law/sum_text.hpp"

#include <algorithm>
#include <optional>

namespace hml {
namespace {

/// More terms than these are no help to a reader.
constexpr Index most_terms = 6, highest_degree = 4, highest_denominator = 2, most_candidates = 40;

/// A formula that matches to this share of the tolerance may be the true one, and beats a shorter one that only fits.
constexpr double exact_share = 0.1;

/// As it is printed.
double rounded(double value) {
    return read_number(fmt::format("{:.7g}", value)).value_or(value);
}

/// A table at the points that a formula must match.
struct Points {
    Matrix x; ///< (points, variables)
    Vector values, sizes;

    Points(const Table &table, ConstValues resolutions)
        : x(48 + 32 * table.size() + 2 * std::ssize(table.pieces()), table.size()) {
        Random random(0, 2);
        Vector inputs(resolutions.size()), derivatives(table.size());
        for (Index i = 0; i < x.rows; ++i) {
            // Pieces below the resolution lie at kinks, and are no more exact than a formula need be.
            bool in_piece = i < 2 * std::ssize(table.pieces());
            for (Index k = 0; k < x.cols && in_piece; ++k)
                in_piece =
                    table.pieces()[i / 2].high[k] - table.pieces()[i / 2].low[k] > resolutions[table.variables[k]];
            const Vector &low = in_piece ? table.pieces()[i / 2].low : table.low(),
                         &high = in_piece ? table.pieces()[i / 2].high : table.high();
            for (Index k = 0; k < x.cols; ++k) // Denser toward the ends, where polynomials go wrong
                x(i, k) = inputs[table.variables[k]] =
                    std::lerp(low[k], high[k], (1 + std::cos(random.uniform(0, 3.2))) / 2);
            values.push_back(table(inputs, derivatives));
            sizes.push_back(std::abs(values.back()));
            for (Index k = 0; k < x.cols; ++k)
                sizes.back() += resolutions[table.variables[k]] * std::abs(derivatives[k]);
        }
        const double least = 1e-9 * max_abs(sizes) + 1e-300;
        for (double &size : sizes)
            size = std::max(size, least);
    }

    template <class Formula>
    double error(const Formula &formula) const {
        double worst = 0;
        for (Index i = 0; i < x.rows; ++i)
            if (const double miss = std::abs(formula(i) - values[i]) / sizes[i]; !(miss <= worst))
                worst = std::isnan(miss) ? 1e300 : miss;
        return worst;
    }

    double monomial(const Monomial &term, Index i) const {
        double product = 1;
        for (const Index k : term)
            product *= x(i, k);
        return product;
    }
};

/// P / Q, where Q's first term has the coefficient 1.
struct Ratio {
    std::vector<Monomial> top, bottom;
    Vector coefficients; ///< Of P, and then of the rest of Q
    double error = 0;

    Index size() const { return std::ssize(top) + std::ssize(bottom) - 1; }

    /// By least squares on P - f Q, which is linear (Levy 1959).
    void fit(const Points &points) {
        Matrix design(points.x.rows, size()), target(points.x.rows, 1);
        for (Index i = 0; i < design.rows; ++i) {
            target(i, 0) = points.values[i] * points.monomial(bottom[0], i) / points.sizes[i];
            for (Index j = 0; j < size(); ++j)
                design(i, j) =
                    (j < std::ssize(top) ? points.monomial(top[j], i)
                                         : -points.values[i] * points.monomial(bottom[j - std::ssize(top) + 1], i)) /
                    points.sizes[i];
        }
        Vector lengths;
        for (Index j = 0; j < size(); ++j)
            scale(1 / lengths.emplace_back(max_abs(design.column(j)) + 1e-300), design.column(j));
        error = 1e300;
        if (first_non_finite(design.values) >= 0 || first_non_finite(target.values) >= 0)
            return;
        coefficients = least_squares(design, target, 1e-12).values;
        for (Index j = 0; j < size(); ++j)
            coefficients[j] = rounded(coefficients[j] / lengths[j]);
        std::array<bool, 2> signs{}; // Of Q, which must have no zero
        error = points.error([&](Index i) {
            double p = 0, q = points.monomial(bottom[0], i);
            for (Index j = 0; j < size(); ++j)
                (j < std::ssize(top) ? p : q) +=
                    coefficients[j] *
                    points.monomial(j < std::ssize(top) ? top[j] : bottom[j - std::ssize(top) + 1], i);
            signs[q > 0 ? 1 : 0] = true;
            return p / q;
        });
        error = signs[0] && signs[1] ? 1e300 : error;
    }

    /// Drops each term that the tolerance can spare.
    void prune(const Points &points, double tolerance) {
        for (Index j = size() - 1; j >= 0; --j) {
            Ratio fewer = *this;
            if (j >= std::ssize(top))
                fewer.bottom.erase(fewer.bottom.begin() + (j - std::ssize(top) + 1));
            else if (top.size() > 1)
                fewer.top.erase(fewer.top.begin() + j);
            fewer.fit(points);
            if (fewer.error <= tolerance)
                *this = std::move(fewer);
        }
    }

    std::string text(const Names &names) const {
        SumText p(true), q(true);
        const auto name = [&](const Monomial &term) { return term.empty() ? "" : monomial_name(term, names); };
        q.add(1, name(bottom[0]));
        for (Index j = 0; j < size(); ++j)
            (j < std::ssize(top) ? p : q)
                .add(coefficients[j], name(j < std::ssize(top) ? top[j] : bottom[j - std::ssize(top) + 1]));
        if (bottom == std::vector<Monomial>(1))
            return p.text();
        return (top.size() > 1 ? fmt::format("({})", p.text()) : p.text()) + " / " +
               (bottom.size() > 1 ? fmt::format("({})", q.text()) : name(bottom[0]));
    }
};

std::optional<Ratio> shortest_ratio(const Points &points, double tolerance, double pruned_to) {
    std::optional<Ratio> best;
    const Index variables = points.x.cols;
    for (Index below = 0; below <= highest_denominator; ++below)
        for (Index above = 0; above <= highest_degree && degree_within(variables, std::max({above, below, Index{1}}),
                                                                       most_candidates) >= std::max(above, below);
             ++above) {
            Ratio ratio{monomials(variables, above), monomials(variables, below)};
            ratio.fit(points);
            if (ratio.error > tolerance && below > 0) { // Q may have no constant.
                ratio.bottom.erase(ratio.bottom.begin());
                std::ranges::reverse(ratio.bottom);
                ratio.fit(points);
            }
            if (ratio.error > tolerance)
                continue;
            ratio.prune(points, pruned_to);
            if (ratio.size() <= most_terms &&
                (!best || std::pair(ratio.size(), ratio.error) < std::pair(best->size(), best->error)))
                best = ratio;
            if (best && best->size() <= 3)
                return best;
            break;
        }
    return best;
}

/// c |x|^p, which may take the sign of x, or c exp(p x): lines in the logarithm.
std::string power_or_exponential(const Points &points, const std::string &name, double tolerance) {
    const ConstValues x = points.x.column(0);
    const auto [least, most] = std::ranges::minmax(x);
    for (const bool power : {true, false}) {
        Matrix design(points.x.rows, 2), target(points.x.rows, 1);
        for (Index i = 0; i < design.rows; ++i) {
            const double weight =
                x[i] != 0 && points.values[i] != 0 ? std::pow(points.values[i] / points.sizes[i], 2) : 0;
            design(i, 0) = weight;
            design(i, 1) = weight > 0 ? weight * (power ? std::log(std::abs(x[i])) : x[i] / (most - least)) : 0;
            target(i, 0) = weight > 0 ? weight * std::log(std::abs(points.values[i])) : 0;
        }
        const Vector line = least_squares(design, target, 1e-12).values;
        const Index last = std::ranges::max_element(x) - x.begin(), first = std::ranges::min_element(x) - x.begin();
        const bool odd = power && least < 0 && most > 0 && points.values[first] * points.values[last] < 0;
        const double c = rounded(std::copysign(std::exp(line[0]), points.values[last])),
                     p = rounded(power ? line[1] : line[1] / (most - least));
        const double error = points.error([&](Index i) {
            return c * (power ? std::pow(std::abs(x[i]), p) : std::exp(p * x[i])) * (odd && x[i] < 0 ? -1 : 1);
        });
        if (error > tolerance)
            continue;
        if (!power)
            return fmt::format("{:.7g} exp({:.7g} {})", c, p, name);
        const std::string exponent = fmt::format("{:.7g}", odd ? p - 1 : p);
        return fmt::format("{:.7g} {}{}{}", c, least < 0 ? "|" + name + "|" : name,
                           exponent == "1" ? "" : "^" + exponent, odd ? " " + name : "");
    }
    return "";
}

} // namespace

std::string find_formula(const Table &table, const Names &names, ConstValues resolutions, double tolerance) {
    if (table.is_constant())
        return fmt::format("{:.7g}", table({}));
    Names own;
    for (const Index input : table.variables)
        own.push_back(names[input]);
    const Points points(table, resolutions);
    auto ratio = shortest_ratio(points, exact_share * tolerance, tolerance / 2);
    if (!ratio)
        ratio = shortest_ratio(points, tolerance, tolerance);
    if (table.size() == 1 && (!ratio || ratio->size() > 2))
        if (std::string text = power_or_exponential(points, own[0], tolerance); !text.empty())
            return text;
    return ratio ? ratio->text(own) : "";
}

} // namespace hml
