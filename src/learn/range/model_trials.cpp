#include "learn/range/model_trials.hpp"

#include "base/vectors.hpp"
#include "learn/range/patch/fine_model.hpp"
#include "linalg/dense.hpp"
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
/// The states along a field at which a small patch is looked at, and the most of them that become landmarks.
constexpr Index scanned_states = 512;
constexpr std::size_t most_landmarks = 12;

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

    /// By fourth differences along a line of states that have no rounding of their own (More and Wild 2011).
    void measure_noise() {
        constexpr std::array<double, 5> fourth_difference{1, -4, 6, -4, 1};
        constexpr double gain = 8.4; // Its norm
        constexpr double steps_out = 1000;
        for (int trial = 0; trial < (model_.size < 1000 ? 4 : 1); ++trial) {
            LocalState state = range_.random_state(random_);
            draw_pattern();
            for (Index field = 0; field < range_.fields; ++field) {
                const double quantum = std::ldexp(1.0, std::ilogb(range_.magnitude(field)) - 51);
                state.fields[field] = quantum * std::round(state.fields[field] / quantum);
                for (double &value : block(pattern_, field, model_.points))
                    value = quantum * std::round(value / steps_out / quantum);
            }
            Vector sum(model_.size * model_.term_count), change = run(state, steps_out);
            for (int k = 0; k < 5; ++k)
                add_scaled(fourth_difference[k] / gain, run(state, steps_out + k), sum);
            add_scaled(-1, run(state, 0), change);
            const double signal = norm(block(change, 0, model_.size));
            relative_noise_ = std::max(relative_noise_, signal > 0 ? norm(block(sum, 0, model_.size)) / signal : 0);
        }
        draw_pattern();
        double least_amplitude = 1;
        for (Index field = 0; field < range_.fields; ++field)
            least_amplitude = std::min(least_amplitude, amplitudes_[field] / range_.magnitude(field));
        survey_.own_noise = relative_noise_ * least_amplitude;
        // Rounding alone shows as a few units; steps that were sized by that would be longer for nothing.
        survey_.noise = survey_.own_noise < 30 * rounding ? rounding : survey_.own_noise;
        relative_noise_ = std::max(relative_noise_, rounding / least_amplitude);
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
        for (Index k = -1; k < count; ++k) {
            Progress::poll();
            // Along each of a few lines, a patch is compared with one that lies whole periods from it.
            if ((k + 1) % (count / 4) == 0) {
                state = range_.random_state(random_);
                first = look(state);
            }
            LocalState other = state;
            const double x =
                k < 0 ? survey_.home[axis]
                      : along.lower + margin +
                            (along.length() - 2 * margin) * (static_cast<double>(k) + 0.5) / static_cast<double>(count);
            const double period = survey_.patch_length(axis);
            other.position[axis] += period * std::round((x - state.position[axis]) / period);
            if (differ(first, look(other))) {
                survey_.graded[axis] = true;
                survey_.landmarks.push_back(other);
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
                pattern_[i] =
                    moves(offset(unflatten(i % model_.points, padded))) ? -ordinary_share * rough[i] : rough[i];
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

    /// Scans a field's range for the sharpest bends in the size of each term.
    void find_abrupt_changes(Index field) {
        const Index count = survey_.affordable(scanned_states, 0);
        if (count < 16 || survey_.micro->traits().linear)
            return;
        LocalState state = range_.state_at(ordinary_share);
        const auto value_at = [&](Index i) {
            return std::lerp(range_.low[field], range_.high[field],
                             (static_cast<double>(i) + 0.5) / static_cast<double>(count));
        };
        Matrix sizes(count, model_.term_count);
        for (Index i = 0; i < count; ++i) {
            state.fields[field] = value_at(i);
            const Vector terms = run(state, 1);
            for (Index term = 0; term < sizes.cols; ++term)
                sizes(i, term) = norm(block(terms, term, model_.size));
        }
        std::vector<std::pair<double, Index>> bends;
        for (Index i = 2; i + 2 < count; ++i) {
            double sharpest = 0;
            for (Index term = 0; term < sizes.cols; ++term) {
                const ConstValues y = sizes.column(term).subspan(i - 2, 5);
                sharpest =
                    std::max(sharpest, std::abs(y[0] - 4 * y[1] + 6 * y[2] - 4 * y[3] + y[4]) / (max_abs(y) + 1e-300));
            }
            if (sharpest > same_terms * 100 + 100 * relative_noise_)
                bends.emplace_back(-sharpest, i);
        }
        std::ranges::sort(bends);
        for (const auto &[sharpness, i] : std::span(bends).first(std::min(bends.size(), most_landmarks))) {
            state.fields[field] = value_at(i);
            survey_.landmarks.push_back(state);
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
    for (Index field = 0; field < survey.range.fields; ++field)
        trials.find_abrupt_changes(field);
}

} // namespace hml
