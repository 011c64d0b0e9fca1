#include "analysis/steady_state.hpp"

#include "base/random.hpp"
#include "base/vectors.hpp"
#include "runtime/progress.hpp"

#include <algorithm>

namespace hml {
namespace {

/// The trapezoidal rule, scaled to give a mean.
Vector mean_weights(const Grid &grid) {
    Vector weights(grid.size(), 1);
    for_each_index(grid.points(), [&](const Extent &at, Index point) {
        for (int a = 0; a < grid.dim(); ++a) {
            const Axis &axis = grid.axis(a);
            const bool end = !axis.periodic() && (at[a] == 0 || at[a] == axis.points - 1);
            weights[point] *= (end ? 0.5 : 1) / static_cast<double>(axis.intervals());
        }
    });
    return weights;
}

class Newton {
public:
    Newton(System &system, ConstValues guess, double time)
        : whole_(system), system_(system.supply()), first_amounts_(guess.size()), time_(time),
          points_(system.grid().size()), weights_(mean_weights(system.grid())), u_(guess.begin(), guess.end()),
          rate_(u_.size()), step_(u_.size()) {
        system_.rate(time_, u_, rate_);
        const RateFunction rate = [&](ConstValues v, Values out) { system_.rate(time_, v, out); };
        scales_ = field_scales(rate, u_, system.fields());
        DirectionalDifferences jacobian;
        jacobian.linearize(rate, u_, system.fields());
        fastest_ = jacobian.spectral_radius();
        shift_ = 1e-9 * std::max(fastest_, size(rate_));
        find_conserved(rate);
        whole_.stored_amounts(u_, first_amounts_, step_);
    }

    Vector solve(double rtol, Index most_iterations) {
        for (Index iteration = 0; iteration < most_iterations; ++iteration) {
            Progress::poll();
            if (max_abs(rate_) == 0 && !restore_totals(rtol))
                return u_;
            if (!find_step())
                break;
            // A short step alone proves nothing: the rate must be as small as that step explains.
            if (size(step_) <= rtol && size(rate_) <= 100 * rtol * fastest_) {
                add_scaled(1, step_, u_);
                if (restore_totals(rtol))
                    continue;
                return u_;
            }
            if (!search_line())
                break;
        }
        fail(HML_ERROR_NUMERICAL,
             "no steady state was found: the largest rate is still {:.3g}. Start nearer to one, for instance from the "
             "end of an integration, or raise max_iterations or rtol",
             max_abs(rate_));
    }

private:
    /// The root mean square, with each field in units of its own size.
    double size(ConstValues v) const {
        double sum = 0;
        for (Index field = 0; field < std::ssize(scales_); ++field)
            sum += std::pow(norm(block(v, field, points_)) / scales_[field], 2);
        return std::sqrt(sum / static_cast<double>(v.size()));
    }

    /// A field is conserved if its rate has no mean, at a state with nothing special about it.
    void find_conserved(const RateFunction &rate) {
        if (std::ssize(system_.grid().unknowns(1)) < points_)
            return;
        Random random(0, 0);
        Vector moved = u_;
        for (Index i = 0; i < std::ssize(moved); ++i)
            moved[i] += 1e-3 * scales_[i / points_] * random.uniform();
        rate(moved, step_);
        for (Index field = 0; field < system_.fields(); ++field)
            if (const Values part = block(step_, field, points_);
                std::abs(dot(weights_, part)) <= 1e-12 * max_abs(part))
                conserved_.push_back(field);
    }

    /// Steps keep the mean of a conserved field, which is its total only if it stores itself. False if no total has
    /// moved.
    bool restore_totals(double rtol) {
        Vector amounts(u_.size()), capacities(u_.size());
        whole_.stored_amounts(u_, amounts, capacities);
        add_scaled(-1, first_amounts_, amounts);
        bool moved = false;
        for (const Index field : conserved_) {
            const double excess =
                dot(weights_, block(amounts, field, points_)) / dot(weights_, block(capacities, field, points_));
            if (std::abs(excess) <= rtol * scales_[field])
                continue;
            for (double &value : block(u_, field, points_))
                value -= std::clamp(excess, -scales_[field] / 4, scales_[field] / 4);
            moved = true;
        }
        if (moved)
            system_.rate(time_, u_, rate_);
        return moved;
    }

    /// The small shift makes a Jacobian with a conserved quantity regular, and keeps that quantity.
    bool find_step() {
        system_.linearize(time_, u_);
        step_ = rate_;
        if (!system_.factor(shift_) || !system_.solve(step_) || first_non_finite(step_) >= 0)
            return false;
        system_.grid().clear_fixed(step_);
        for (const Index field : conserved_) {
            const Values part = block(step_, field, points_);
            const double drift = dot(weights_, part);
            for (double &value : part)
                value -= drift;
        }
        // On a fine grid the slowest rate may lie below the first shift.
        if (size(step_) > 0)
            shift_ = std::min(shift_, std::max(1e-2 * size(rate_) / size(step_), 1e-14 * fastest_));
        return true;
    }

    bool search_line() {
        Vector trial, trial_rate(u_.size());
        for (int halvings = 0; halvings < 40; ++halvings) {
            const double length = std::ldexp(1.0, -halvings);
            trial = u_;
            add_scaled(length, step_, trial);
            try {
                system_.rate(time_, trial, trial_rate);
            } catch (const Error &error) {
                if (error.status() != HML_ERROR_NUMERICAL)
                    throw;
                continue;
            }
            if (size(trial_rate) <= (1 - 1e-4 * length) * size(rate_) || size(trial_rate) <= 1e-14 * fastest_) {
                u_.swap(trial);
                rate_.swap(trial_rate);
                for (Index field = 0; field < std::ssize(scales_); ++field)
                    scales_[field] = std::max(scales_[field], max_abs(block(u_, field, points_)));
                return true;
            }
        }
        return false;
    }

    System &whole_, &system_; ///< The second is the supply of the first
    Vector first_amounts_;
    double time_;
    Index points_;
    Vector weights_, u_, rate_, step_, scales_;
    std::vector<Index> conserved_;
    double fastest_ = 0;
    double shift_ = 0;
};

} // namespace

const OptionTable &steady_state_options() {
    static const OptionTable table{
        time_option,
        {"rtol", Domain::real(1e-14, 0.1), "1e-9", "Stop when Newton's step is this small beside each field's size."},
        {"max_iterations", Domain::integer(1, 1e6), "100", "Fail after this many Newton steps."}};
    return table;
}

Vector steady_state(System &system, ConstValues guess, const Options &options) {
    return Newton(system, guess, options.real("time")).solve(options.real("rtol"), options.integer("max_iterations"));
}

} // namespace hml
