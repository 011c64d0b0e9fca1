#include "learn/range/model_trials.hpp"

#include "base/vectors.hpp"
#include "learn/range/patch/fine_model.hpp"
#include "runtime/progress.hpp"
#include <cmath>

namespace hml {
namespace {

constexpr double rounding = 1.2e-16;
/// The most that a rough state departs from its level, as a share of the range.
constexpr double roughness = 3e-4;
/// Terms that agree to this share are the same. The rounding of x / period in a model's coefficients lies below it.
constexpr double same_terms = 1e-7;
/// Lattice points that may be run to look for a change with position, along each axis.
constexpr double position_effort = 2e6;

class Trials {
public:
    explicit Trials(Survey &survey)
        : survey_(survey), range_(survey.range), model_(*survey.micro, range_.grid, survey.period), random_(0, 1),
          pattern_(model_.points * range_.fields) {
        for (Index field = 0; field < range_.fields; ++field) {
            double amplitude = roughness * range_.width(field);
            for (int a = 0; a < range_.dim; ++a)
                amplitude = std::min(amplitude, range_.steepest[a * range_.fields + field] * model_.shape.spacing[a]);
            amplitudes_.push_back(amplitude);
        }
        draw_pattern();
    }

    void measure_noise() {
        constexpr std::array<double, 5> fourth_difference{1, -4, 6, -4, 1};
        constexpr double gain = 8.4; // Its norm
        constexpr double spacing = 1e-3;
        survey_.noise = rounding;
        for (int trial = 0; trial < (model_.size < 1000 ? 3 : 1); ++trial) {
            const LocalState state = range_.random_state(random_);
            draw_pattern();
            Vector sum(model_.size * model_.term_count), change = run(state, 1);
            for (int k = 0; k < 5; ++k)
                add_scaled(fourth_difference[k] / gain, run(state, 1 + spacing * k), sum);
            add_scaled(-1, run(state, 0), change);
            const double signal = norm(block(change, 0, model_.size));
            const double share = signal > 0 ? norm(block(sum, 0, model_.size)) / signal : 0;
            relative_noise_ = std::max(relative_noise_, share);
            survey_.noise = std::max(survey_.noise, share * amplitudes_[0] / range_.magnitude(0));
        }
        // Rounding alone shows as a few units; steps that were sized by that would be longer for nothing.
        survey_.noise = survey_.noise < 30 * rounding ? rounding : survey_.noise;
    }

    void refuse_time() {
        const LocalState state = range_.state_at(ordinary_share);
        const auto start = look(state);
        for (int decade = -9; decade <= 9; decade += model_.size < 100000 ? 1 : 3)
            if (const double time = ordinary_share * std::pow(10.0, decade); differ(start, look(state, time)))
                fail(HML_ERROR_UNSUPPORTED,
                     "the model differs at the times 0 and {:.3g}, and a law from a range does not depend on time; "
                     "make what changes a parameter, and give its range",
                     time);
    }

    void find_grading(int axis) {
        const Axis &along = range_.grid.axis(axis);
        const double margin = std::min(survey_.reach(axis), along.length() / 4);
        const auto count = static_cast<Index>(std::clamp(position_effort / static_cast<double>(model_.size), 4.0,
                                                         std::max(4.0 * static_cast<double>(along.points), 64.0)));
        std::array<Vector, 2> first;
        LocalState state;
        for (Index k = 0; k < count; ++k) {
            Progress::poll();
            // Along each of a few lines, a patch is compared with one that lies whole periods from it.
            if (k % (count / 4) == 0) {
                state = range_.random_state(random_);
                first = look(state);
            }
            LocalState other = state;
            const double x =
                along.lower + margin +
                (along.length() - 2 * margin) * (static_cast<double>(k) + 0.5) / static_cast<double>(count);
            const double period = survey_.patch_length(axis);
            other.position[axis] += period * std::round((x - state.position[axis]) / period);
            if (differ(first, look(other))) {
                survey_.graded[axis] = true;
                survey_.changes.push_back(other.position);
                return;
            }
        }
    }

    /// Whether `term` stays the same at points `stride` apart, while the state changes at the offsets that `moves`
    /// picks.
    template <class Moves>
    bool ignores(Index term, const LocalState &state, const Moves &moves, const Extent &stride) {
        const Vector rough = pattern_, before = run(state, 1);
        const Extent padded = model_.shape.padded();
        bool same = true;
        for (Index trial = 0; trial < std::min<Index>(volume(stride), 4) && same; ++trial) {
            const Index ghosts = model_.shape.ghosts;
            const auto offset = [&](const Extent &at) { // From the nearest of the points that are watched
                Extent apart{};
                for (int a = 0; a < range_.dim; ++a)
                    apart[a] = wrap(at[a] - ghosts - trial * (a + 1) % model_.shape.interior[a], stride[a]);
                return apart;
            };
            for (Index i = 0; i < std::ssize(pattern_); ++i)
                pattern_[i] = moves(offset(unflatten(i % model_.points, padded))) ? -rough[i] : rough[i];
            const Vector after = run(state, 1);
            const double floor = 30 * relative_noise_ * max_abs(block(before, term, model_.size));
            for (Index i = term * model_.size; i < (term + 1) * model_.size; ++i) {
                const Extent at = unflatten(i % model_.points, padded);
                const bool interior = std::ranges::all_of(std::array{0, 1, 2}, [&](int a) {
                    return at[a] >= model_.shape.margin(a) && at[a] < padded[a] - model_.shape.margin(a);
                });
                same = same && (!interior || offset(at) != Extent{} || std::abs(after[i] - before[i]) <= floor);
            }
        }
        pattern_ = rough;
        return same;
    }

    void find_neighbours() {
        const MicroTraits &traits = survey_.micro->traits();
        const LocalState state = range_.state_at(ordinary_share);
        Extent stride{1, 1, 1};
        std::fill_n(stride.begin(), range_.dim, 2 * traits.ghosts + 1);
        const auto axes_apart = [](const Extent &offset) { return 3 - std::ranges::count(offset, 0); };
        survey_.along_axes_only =
            traits.along_axes_only || range_.dim == 1 ||
            (!model_.stepper &&
             ignores(
                 FineModel::supply, state, [&](const Extent &offset) { return axes_apart(offset) > 1; }, stride));
        survey_.source_sees_gradient =
            traits.balance &&
            !ignores(
                FineModel::source, state, [&](const Extent &offset) { return axes_apart(offset) > 0; }, stride);
    }

    void find_singular_ends() {
        constexpr double near = 1e-2, nearer = 1e-4;
        survey_.singular_ends.assign(2 * range_.fields, false);
        for (Index end = 0; end < 2 * range_.fields && !survey_.micro->traits().linear; ++end) {
            const Index field = end / 2;
            const auto response = [&](double distance) {
                LocalState state = range_.state_at(ordinary_share);
                state.fields[field] =
                    std::lerp(range_.low[field], range_.high[field], end % 2 == 0 ? distance : 1 - distance);
                Vector change = run(state, nearer / roughness / 10);
                add_scaled(-1, run(state, 0), change);
                return norm(block(change, FineModel::supply, model_.size));
            };
            const double outer = response(nearer), inner = response(near);
            survey_.singular_ends[end] = outer > 2 * inner || inner > 2 * outer;
        }
    }

private:
    void draw_pattern() {
        for (Index i = 0; i < std::ssize(pattern_); ++i)
            pattern_[i] = amplitudes_[i / model_.points] * random_.uniform(-1, 1);
    }

    /// The terms at a state with so much of the pattern on it. Those of ghosts are zero.
    Vector run(const LocalState &state, double amount, double time = 0) {
        Vector fields = model_.level(state.fields), terms(model_.size * model_.term_count);
        add_scaled(amount, pattern_, fields);
        range_.at_state(state, [&] {
            model_.place(model_.patch_near(state.position), site_);
            model_.evaluate(site_, time, state.parameters, true, model_.lift(site_, state.parameters, fields), terms);
        });
        site_.patch.clear_ghosts(terms);
        return terms;
    }

    /// The terms at a level state, where sources show, and at a rough one.
    std::array<Vector, 2> look(const LocalState &state, double time = 0) {
        return {run(state, 0, time), run(state, 1, time)};
    }

    bool differ(const std::array<Vector, 2> &first, const std::array<Vector, 2> &second) const {
        const double share = same_terms + 30 * relative_noise_;
        for (Index array = 0; array < std::ssize(first[0]) / model_.points; ++array) {
            const double noise = 30 * relative_noise_ * max_abs(block(first[1], array, model_.points));
            for (const int kind : {0, 1}) {
                const ConstValues a = block(first[kind], array, model_.points),
                                  b = block(second[kind], array, model_.points);
                const double typical = norm(a) / std::sqrt(static_cast<double>(model_.points));
                for (Index p = 0; p < model_.points; ++p)
                    if (std::abs(a[p] - b[p]) > share * (std::abs(a[p]) + typical) + noise)
                        return true;
            }
        }
        return false;
    }

    Survey &survey_;
    const Range &range_;
    FineModel model_;
    FineModel::Site site_;
    Random random_;
    Vector amplitudes_, pattern_;
    double relative_noise_ = 0; ///< Of the terms at a rough state
};

} // namespace

void try_model(Survey &survey) {
    Trials trials(survey);
    trials.measure_noise();
    if (survey.micro->user_data() && !survey.micro->traits().linear)
        trials.refuse_time();
    for (int a = 0; a < survey.range.dim && survey.repeats && !survey.micro->traits().uniform; ++a)
        trials.find_grading(a);
    trials.find_neighbours();
    trials.find_singular_ends();
}

} // namespace hml
