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
/// Lattice points that may be run to look for a change with position, and bounds on the number of places.
constexpr Index position_effort = 2000000, fewest_places = 256, most_places = 8192;
/// The places take turns at so many states, of which two lie this near to the ends of the range.
constexpr Index scanned_levels = 6;
constexpr double near_end = 0.02;
/// Times are tried from 1e-9 to 1e9.
constexpr Index time_decades = 9, times_per_decade = 6;
/// The states along a field at which a small patch is looked at, and the most of them that become landmarks.
constexpr Index scanned_states = 512;
constexpr Index most_landmarks = 12;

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

    /// The two outer faces along an axis are images of each other, so a flux on one alone is a slip in the callback's
    /// loop.
    void refuse_missing_faces() {
        const LocalState state = range_.state_at(ordinary_share);
        for (int a = 0; a < range_.dim && survey_.micro->traits().balance && survey_.micro->user_data(); ++a) {
            std::array<bool, 2> written{};
            for (int trial = 0; trial < 3; ++trial) {
                Vector u = model_.level(state.fields), terms(model_.size * model_.term_count);
                add_scaled(1, pattern_, u);
                model_.place(model_.patch_near(range_.random_state(random_).position), site_);
                range_.at_state(state, [&] { model_.evaluate(site_, 0, state.parameters, true, u, terms); });
                const Index stride = strides(model_.shape.padded())[a];
                for_each_index(model_.shape.interior, [&](const Extent &at, Index) {
                    for (Index i = (FineModel::flux + a) * model_.size + model_.shape.padded_index(at), field = 0;
                         field < range_.fields; ++field, i += model_.points) {
                        written[0] = written[0] || (at[a] == 0 && terms[i - stride] != 0);
                        written[1] = written[1] || (at[a] == model_.shape.interior[a] - 1 && terms[i] != 0);
                    }
                });
            }
            if (written[0] != written[1])
                fail(HML_ERROR_CALLBACK,
                     "the balance callback leaves the flux along {} at 0 between the {} ghost and its neighbour; write "
                     "it on all faces of the points that are not ghosts",
                     axis_name(a), written[0] ? "upper" : "lower");
        }
    }

    void refuse_time() {
        if (!asks_time_)
            return;
        const LocalState state = range_.state_at(ordinary_share);
        const auto start = look(state);
        const Index count = survey_.affordable(times_per_decade * 2 * time_decades, time_decades);
        for (Index k = 0; k < count; ++k)
            if (const double time = time_at((static_cast<double>(k) + ordinary_share) / static_cast<double>(count));
                differ(start, look(state, time)))
                fail_for_time(state, time);
    }

    /// Compares patches all over the domain, at several states and times, with those at home.
    void find_grading() {
        Index cells = 1;
        for (int a = 0; a < range_.dim; ++a)
            cells *= (range_.dim == 1 ? 4 : 2) * range_.grid.axis(a).points;
        const Index count =
            std::clamp<Index>(std::min(position_effort / model_.size, std::max(cells, fewest_places)), 6, most_places);
        const Index levels = std::min<Index>(count / 3, scanned_levels);
        std::vector<std::pair<LocalState, std::array<Vector, 2>>> at_home;
        for (Index k = 0; k < levels; ++k) {
            LocalState state =
                k < 2 && levels > 2 ? range_.state_at(k == 0 ? near_end : 1 - near_end) : range_.random_state(random_);
            state.position = survey_.home;
            at_home.emplace_back(state, look(state));
        }
        for (Index k = 0; k < count && std::ssize(survey_.landmarks) < most_landmarks; ++k) {
            Progress::poll();
            const auto &[home, expected] = at_home[k % levels];
            const LocalState state = moved_to_place(home, k);
            const double time = asks_time_ ? time_at(random_.uniform()) : 0;
            if (!differ(expected, look(state, time)))
                continue;
            const auto found = look(state);
            if (!differ(expected, found))
                fail_for_time(state, time);
            survey_.landmarks.push_back(state);
            bool explained = false;
            for (int a = 0; a < range_.dim; ++a) {
                LocalState back = state;
                back.position[a] = home.position[a];
                const bool matters = range_.dim == 1 || differ(found, look(back));
                survey_.graded[a] = survey_.graded[a] || matters;
                explained = explained || matters;
            }
            std::fill_n(survey_.graded.begin(), explained ? 0 : range_.dim, true);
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
        Extent stride{1, 1, 1};
        std::fill_n(stride.begin(), range_.dim, 2 * traits.ghosts + 1);
        const auto axes_apart = [](const Extent &offset) { return 3 - std::ranges::count(offset, 0); };
        std::vector<LocalState> states = survey_.landmarks;
        for (const double share : {ordinary_share, near_end, 1 - near_end, 1 - ordinary_share})
            states.insert(states.begin() + (share == ordinary_share ? 0 : 1), range_.state_at(share));
        states.resize(std::min(std::ssize(states), survey_.affordable(1000, 1)));
        survey_.along_axes_only =
            traits.along_axes_only || range_.dim == 1 ||
            (!model_.stepper && std::ranges::all_of(states, [&](const LocalState &state) {
                return ignores(
                    FineModel::supply, state, [&](const Extent &offset) { return axes_apart(offset) > 1; }, stride);
            }));
        survey_.source_sees_gradient =
            traits.balance && !std::ranges::all_of(states, [&](const LocalState &state) {
                return ignores(
                    FineModel::source, state, [&](const Extent &offset) { return axes_apart(offset) > 0; }, stride);
            });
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
        for (const auto &[sharpness, i] : std::span(bends).first(std::min(std::ssize(bends), most_landmarks))) {
            state.fields[field] = value_at(i);
            survey_.landmarks.push_back(state);
        }
    }

private:
    static double time_at(double share) { return std::pow(10.0, time_decades * (2 * share - 1)); }

    [[noreturn]] void fail_for_time(const LocalState &state, double time) const {
        fail(HML_ERROR_UNSUPPORTED,
             "at the state {} the model differs at the times 0 and {:.3g}, and a law from a range does not depend on "
             "time; make what changes a parameter, and give its range",
             range_.describe(state), time);
    }

    /// Moves a state by whole periods to point k of a sequence that fills the domain evenly: the multiples of the
    /// powers of 1 / r, where r^(dim + 1) = r + 1.
    LocalState moved_to_place(LocalState state, Index k) const {
        constexpr std::array roots{1.618033988749895, 1.324717957244746, 1.220744084605760};
        for (int a = 0; a < range_.dim; ++a) {
            const Axis &along = range_.grid.axis(a);
            const double margin = std::min(survey_.reach(a), along.length() / 4), period = survey_.patch_length(a);
            const double share = std::fmod(0.5 + static_cast<double>(k) * std::pow(roots[range_.dim - 1], -1 - a), 1.0);
            state.position[a] +=
                period *
                std::round((std::lerp(along.lower + margin, along.upper - margin, share) - state.position[a]) / period);
        }
        return state;
    }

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
    bool asks_time_ = survey_.micro->user_data() && !survey_.micro->traits().linear;
    double relative_noise_ = 0; ///< Of the terms at a rough state
};

} // namespace

void try_model(Survey &survey) {
    Trials trials(survey);
    trials.measure_noise();
    trials.refuse_missing_faces();
    trials.refuse_time();
    if (survey.repeats && !survey.micro->traits().uniform)
        trials.find_grading();
    trials.find_neighbours();
    trials.find_singular_ends();
    for (Index field = 0; field < survey.range.fields; ++field)
        trials.find_abrupt_changes(field);
}

} // namespace hml
