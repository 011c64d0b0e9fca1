// The trials that scan time, the domain and the range for changes of the model.
#include "learn/range/survey/trials.hpp"

#include "base/vectors.hpp"
#include "linalg/dense.hpp"
#include "runtime/progress.hpp"

#include <cmath>

namespace hml {
namespace {

/// Lattice points that may be run to look for a change with position, and bounds on the number of places.
constexpr Index position_effort = 2000000, fewest_places = 256, most_places = 8192;
/// The places take turns at so many states.
constexpr Index scanned_levels = 6;
/// Times are tried from 1e-9 to 1e9.
constexpr Index time_decades = 9, times_per_decade = 6;
/// The states along a field at which a small patch is looked at, and the most of them that become landmarks.
constexpr Index scanned_states = 512;
constexpr Index most_landmarks = 12;

} // namespace

double Trials::time_at(double share) {
    return std::pow(10.0, time_decades * (2 * share - 1));
}

void Trials::fail_for_time(const LocalState &state, double time) const {
    fail(HML_ERROR_UNSUPPORTED,
         "at the state {} the model differs at the times 0 and {:.3g}, and a law from a range does not depend on "
         "time; make what changes a parameter, and give its range",
         range_.describe(state), time);
}

void Trials::refuse_time() {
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

LocalState Trials::moved_to_place(LocalState state, Index k) const {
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

void Trials::find_grading() {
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

void Trials::find_singular_ends() {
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

void Trials::find_abrupt_changes(Index field) {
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

} // namespace hml
