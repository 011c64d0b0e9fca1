#include "learn/range/fit/table_fit.hpp"

#include "base/vectors.hpp"
#include "runtime/progress.hpp"

#include <algorithm>
#include <cmath>
#include <list>

namespace hml {
namespace {

using Side = SparseInterpolant::Side;

/// A piece's error is put down to noise if it is within this factor of that, and is then fitted to the second.
constexpr double explained_by_noise = 60, fitted_noise = 20;
/// A piece at an end of the range is at least this many margins wide, so that it is not extrapolated far.
constexpr double least_margins = 8;

/// Neighbours that differ by more than this, and by so many goals, have not seen the same function.
constexpr double least_seam = 1e-3, seam_in_goals = 300;

bool holds(const std::vector<Side> &sides, const Vector &point, bool with_sides) {
    for (std::size_t k = 0; k < sides.size(); ++k)
        if (with_sides ? point[k] < sides[k].low || point[k] > sides[k].high
                       : point[k] <= sides[k].low || point[k] >= sides[k].high)
            return false;
    return true;
}

class Refinement {
public:
    explicit Refinement(const FitRequest &given) : request_(given), left_(given.most_samples) {
        request_.measure = [this, &given](const std::vector<Vector> &points) {
            left_ -= std::ssize(points);
            return given.measure(points);
        };
        std::vector<Side> sides;
        for (const Variable &variable : request_.variables)
            sides.push_back({variable.low, variable.high, variable.margin_low, variable.margin_high,
                             variable.ignored ? 0 : Table::highest_power});
        add(std::move(sides), request_.scouts);
        while (!open.empty() && left_ > 0) {
            Progress::poll();
            const auto worst = std::ranges::max_element(open, {}, [&](const PieceFit &fit) { return urgency(fit); });
            PieceFit fit = std::move(*worst);
            open.erase(worst);
            refine(std::move(fit));
        }
    }

    /// Its error, weighed by how likely a state is to fall inside it.
    double urgency(const PieceFit &fit) const {
        double share = 1;
        for (std::size_t k = 0; k < fit.sides.size(); ++k)
            share *= relative_width(fit, k);
        return std::min(fit.error, 1.0) * std::sqrt(share);
    }

    std::list<PieceFit> open, done, stuck;
    double noise = 0;

private:
    double relative_width(const PieceFit &fit, std::size_t k) const {
        return (fit.sides[k].high - fit.sides[k].low) / (request_.variables[k].high - request_.variables[k].low);
    }

    PieceFit fitted(std::vector<Side> sides, const std::vector<Sample> &known, double allowed_noise) const {
        std::vector<Sample> scouts;
        std::ranges::copy_if(known, std::back_inserter(scouts),
                             [&](const Sample &sample) { return holds(sides, sample.point, sample.shared); });
        const Index variables = std::ranges::count_if(sides, [](const Side &side) { return side.degree > 0; }),
                    enough = 20 + 60 * variables * variables;
        return {request_, std::move(sides), std::move(scouts), allowed_noise, std::clamp(left_, enough / 4, enough)};
    }

    void add(std::vector<Side> sides, const std::vector<Sample> &known) {
        PieceFit fit = fitted(std::move(sides), known, 0);
        if (std::ranges::count_if(fit.sides, &Side::is_free) > 1) {
            for (const auto *pieces : {&done, &open})
                for (const PieceFit &other : *pieces)
                    compare_on_side(fit, other);
            for (auto other = done.begin(); other != done.end();) {
                compare_on_side(*other, fit);
                if (const auto checked = other++; !checked->converged)
                    open.splice(open.end(), done, checked);
            }
        }
        (fit.converged ? done : open).push_back(std::move(fit));
    }

    /// A feature that reaches in over a side may lie between all of a piece's own samples, so its neighbour's count
    /// too.
    void compare_on_side(PieceFit &fit, const PieceFit &neighbour) const {
        for (std::size_t k = 0; k < fit.sides.size(); ++k)
            if (!fit.converged || fit.sides[k].low > neighbour.sides[k].high ||
                fit.sides[k].high < neighbour.sides[k].low)
                return;
        const Table table = table_of(fit.piece);
        for (const Sample &sample : neighbour.known)
            if (holds(fit.sides, sample.point, true))
                if (const double miss = relative_miss(table, request_, sample);
                    miss > std::max(least_seam, seam_in_goals * std::max(request_.goal, noise))) {
                    fit.known.push_back({sample.point, sample.reading, true});
                    fit.error = std::max(fit.error, miss);
                    fit.converged = false;
                    return;
                }
    }

    /// The relative noise, from fourth differences of close samples, in which nothing smooth is left (More and Wild
    /// 2011). The lesser of two places counts, since one may hold a kink.
    double measure_noise(const PieceFit &fit) const {
        constexpr Index count = 6;
        constexpr double spacing = 1e-3, gain = 8.4;
        std::vector<Vector> points;
        for (Index i = 0; i < 2 * count; ++i) {
            Vector &point = points.emplace_back();
            for (const Side &side : fit.sides)
                point.push_back(
                    std::lerp(side.low, side.high, (i < count ? 0.29 : 0.68) + spacing * static_cast<double>(i)));
        }
        const std::vector<Reading> y = request_.measure(points);
        const auto difference = [&](Index i) {
            return y[i].value - 4 * y[i + 1].value + 6 * y[i + 2].value - 4 * y[i + 3].value + y[i + 4].value;
        };
        const auto relative = [&](Index i) {
            return std::hypot(difference(i), difference(i + 1)) / (gain * std::sqrt(2.0)) /
                   std::max(y[i].size, fit.scale);
        };
        return std::min(relative(0), relative(count));
    }

    /// The roughest variable, or where none is rough the widest.
    std::size_t variable_to_halve(const PieceFit &fit) const {
        const bool smooth = max_abs(fit.roughness) == 0;
        std::size_t best = 0;
        const auto merit = [&](std::size_t k) {
            return !fit.sides[k].is_free() ? -1 : smooth ? relative_width(fit, k) : fit.roughness[k];
        };
        for (std::size_t k = 1; k < fit.sides.size(); ++k)
            best = merit(k) > merit(best) ? k : best;
        return best;
    }

    void refine(PieceFit fit) {
        if (const double level = measure_noise(fit); fit.error < explained_by_noise * level) {
            PieceFit smoother = fitted(fit.sides, fit.known, fitted_noise * level);
            if (smoother.converged) {
                noise = std::max(noise, level);
                done.push_back(std::move(smoother));
                return;
            }
        }
        const std::size_t k = variable_to_halve(fit);
        const Side side = fit.sides[k];
        const double half = (side.high - side.low) / 2;
        if (side.is_free() && half < request_.variables[k].least_width) {
            fit.sides[k].degree = 1; // A line crosses a kink or a jump without overshooting.
            PieceFit line = fitted(fit.sides, {}, 0);
            line.error = std::max(line.error, fit.error);
            (line.converged ? stuck : open).push_back(std::move(line));
        } else if (!side.is_free() || half < least_margins * std::max(side.margin_low, side.margin_high)) {
            stuck.push_back(std::move(fit));
        } else {
            const double cut = midpoint_of(side.low, side.high);
            fit.sides[k] = {side.low, cut, side.margin_low, 0};
            add(fit.sides, fit.known);
            fit.sides[k] = {cut, side.high, 0, side.margin_high};
            add(fit.sides, fit.known);
        }
    }

    FitRequest request_;
    Index left_; ///< Samples
};

/// The table of some pieces, without the variables that none of them has a power of or is cut along.
Table joined(std::vector<Table::Piece> pieces, const std::vector<Variable> &variables) {
    std::vector<Index> used;
    for (Index k = 0; k < std::ssize(variables); ++k)
        if (std::ranges::any_of(pieces, [&](const Table::Piece &piece) {
                return piece.degree(k) > 0 || piece.low[k] > variables[k].low;
            }))
            used.push_back(k);
    for (Table::Piece &piece : pieces) {
        Table::Piece lean{{}, {}, piece.coefficients};
        for (const Index k : used) {
            lean.low.push_back(piece.low[k]);
            lean.high.push_back(piece.high[k]);
        }
        for (Index term = 0; term < std::ssize(piece.coefficients); ++term)
            for (const Index k : used)
                lean.powers.push_back(piece.powers[term * std::ssize(variables) + k]);
        piece = std::move(lean);
    }
    return {std::move(used), std::move(pieces)};
}

} // namespace

TableFit::TableFit(const FitRequest &request) {
    Refinement refinement(request);
    noise = refinement.noise;
    refinement.open.splice(refinement.open.end(), refinement.stuck);
    refinement.open.sort(
        [&](const PieceFit &a, const PieceFit &b) { return refinement.urgency(a) > refinement.urgency(b); });
    for (const PieceFit &fit : refinement.open)
        unresolved.push_back(fit.piece);
    std::vector<Table::Piece> pieces = unresolved;
    for (PieceFit &fit : refinement.done)
        pieces.push_back(std::move(fit.piece));
    table = joined(std::move(pieces), request.variables);
}

} // namespace hml
