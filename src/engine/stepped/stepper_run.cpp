#include "engine/stepped/stepper_run.hpp"

#include "base/random.hpp"
#include "base/vectors.hpp"
#include "grid/weights.hpp"
#include "runtime/progress.hpp"
#include "runtime/threads.hpp"

namespace hml {

StepperRun::StepperRun(const Stepper &stepper, const Grid &grid, const Layout &layout,
                       const std::shared_ptr<Team> &team)
    : stepper_(stepper), grid_(grid), layout_(layout), team_(team),
      state_size_(checked_size({volume(layout.patches[0].padded()), stepper.traits().state_fields}, "state_fields")),
      field_size_(volume(layout.patches[0].padded()) * stepper.traits().fields),
      holds_sides_(!layout.independent() && std::ssize(grid.unknowns(1)) < grid.size()) {
    state.resize(checked_size({state_size_, std::ssize(layout.patches)}, "the grid with its patches"));
    next_.resize(state.size());
    fields_.resize(field_size_ * layout.patches.size());
}

Moment StepperRun::moment(Use use, Index patch, Index step) const {
    const std::uint64_t own = Random(start_.seed, layout_.patches[patch].index).bits();
    return {start_.time + static_cast<double>(step) * stepper_.time_step, start_.parameters,
            Random(own, 3 * step + static_cast<Index>(use)).bits()};
}

/// Every rank then has all of `results`, which has a block per patch.
template <class Body>
void StepperRun::for_each_patch(Index repeats, Values results, const Body &body) const {
    const bool worth_it = stepper_.traits().thread_safe && repeats * std::ssize(state) > 50000;
    team_->share_out(std::ssize(layout_.patches), results, [&](Index first, Index last) {
        parallel_for(last - first, worth_it ? available_threads() : 1,
                     [&](Index k, int) { body(first + k, layout_.patches[first + k]); });
    });
}

void StepperRun::lift_all(ConstValues fields, Values out) const {
    for_each_patch(1, layout_.independent() ? Values() : out, [&](Index p, const Patch &patch) {
        stepper_.lift(patch, moment(Use::lift, p, steps_), block(fields, p, field_size_), block(out, p, state_size_));
    });
}

void StepperRun::restrict_all() {
    for_each_patch(1, fields_, [&](Index p, const Patch &patch) {
        stepper_.restrict(patch, moment(Use::restrict, p, steps_), block(state, p, state_size_),
                          block(fields_, p, field_size_));
    });
}

void StepperRun::lift(const Moment &moment, ConstValues u) {
    start_ = moment;
    steps_ = 0;
    layout_.spread(u, fields_);
    lift_all(fields_, state);
    layout_.couple(state, scratch_);
    if (holds_sides_)
        first_ = fields_;
}

void StepperRun::resume(const Moment &moment) {
    start_ = moment;
    steps_ = 0;
    layout_.couple(state, scratch_);
    if (holds_sides_) {
        restrict_all();
        first_ = fields_;
    }
}

void StepperRun::restrict(Values u) {
    restrict_all();
    layout_.average(fields_, u);
}

void StepperRun::advance(Index count) {
    const bool alone = layout_.independent();
    for (const Index end = steps_ + count; steps_ < end;) {
        Progress::poll();
        const Index together = alone ? std::min<Index>(end - steps_, 255) : 1;
        for_each_patch(together, alone ? Values() : Values(next_), [&](Index p, const Patch &patch) {
            Values from = block(state, p, state_size_), to = block(next_, p, state_size_);
            for (Index k = 0; k < together; ++k, std::swap(from, to)) {
                stepper_.step(patch, moment(Use::step, p, steps_ + k), from, to);
                if (alone)
                    patch.copy_ghosts(from, to);
            }
        });
        if (together % 2 == 1)
            state.swap(next_);
        steps_ += together;
        layout_.couple(state, scratch_);
        if (holds_sides_)
            hold_sides();
    }
}

/// The state moves as its lifting does, which leaves its fast part alone. Random states cannot be added, so they are
/// lifted afresh.
void StepperRun::hold_sides() {
    held_.resize(fields_.size());
    shift_.resize(state.size());
    restrict_all();
    layout_.hold(first_, fields_, held_);
    lift_all(held_, shift_);
    lift_all(fields_, next_);
    const Index points = field_size_ / stepper_.traits().fields;
    for (Index i = 0; i < std::ssize(state); ++i) {
        bool moved = false;
        for (Index k = i % points; k < field_size_; k += points)
            moved = moved || held_[i / state_size_ * field_size_ + k] != fields_[i / state_size_ * field_size_ + k];
        if (moved)
            state[i] = stepper_.stochastic ? shift_[i] : state[i] + (shift_[i] - next_[i]);
    }
    layout_.couple(state, scratch_);
}

BurstEstimate StepperRun::burst(const Moment &moment, ConstValues u, Index length, Index replicas) {
    // A cubic has less bias, and a parabola less noise.
    const Index degree = stepper_.stochastic ? 2 : 3;
    const Index gap = std::max<Index>(1, length / (stepper_.stochastic ? 3 : 6));
    const double back = -static_cast<double>(length - degree * gap) / static_cast<double>(gap);
    const Vector values = polynomial_weights(0, degree, back, 0);
    Vector slopes = polynomial_weights(0, degree, back, 1);
    scale(1 / (static_cast<double>(gap) * stepper_.time_step), slopes);

    BurstEstimate found{Vector(u.size()), Vector(u.size()), {u.begin(), u.end()}};
    Vector change, rate;
    for (Index replica = 0; replica < replicas; ++replica) {
        lift({moment.time, moment.parameters, Random(moment.seed, replica).bits()}, u);
        rate.assign(u.size(), 0);
        for (Index k = 0; k <= degree; ++k) {
            advance(length - (degree - k) * gap - steps_);
            change.assign(u.begin(), u.end());
            restrict(change);
            add_scaled(-1, u, change);
            grid_.clear_fixed(change);
            add_scaled(slopes[k], change, rate);
            add_scaled(values[k] / static_cast<double>(replicas), change, found.start);
        }
        for (std::size_t i = 0; i < u.size(); ++i) { // Welford's running mean and sum of squares
            const double apart = rate[i] - found.rate[i];
            found.rate[i] += apart / static_cast<double>(replica + 1);
            found.standard_error[i] += apart * (rate[i] - found.rate[i]);
        }
    }
    for (double &error : found.standard_error)
        error = replicas > 1 ? std::sqrt(error / static_cast<double>(replicas * (replicas - 1))) : 0;
    return found;
}

} // namespace hml
