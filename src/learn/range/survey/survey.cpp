#include "learn/range/survey/survey.hpp"

#include "base/vectors.hpp"
#include "engine/calibration/period.hpp"
#include "learn/range/patch/fine_model.hpp"
#include "learn/range/survey/trials.hpp"
#include "micro/random_medium.hpp"

#include <numeric>

namespace hml {
namespace {

/// By dim: the longest period that is sought, the lines that it is sought on, and the side of a window without one.
constexpr std::array<Index, 3> longest_period{8192, 1024, 512}, lines_per_axis{2, 6, 8}, widest_window{2048, 48, 16};
/// Where those show none: the shortest period that is still sought, and on how many lines.
constexpr Index shortest_line = 12, short_lines = 8;
/// Up to this many unknowns, a patch run costs next to nothing.
constexpr double small_patch = 100;
/// The share of the fields' rounding that a Jacobian does not take out again.
constexpr double unrestored_rounding = 1e-5;
/// Patches keep this share of the domain from its sides.
constexpr double home_inset = 2e-3;
/// Near a singular end steps shrink with the distance to it, down to that of this share of the range.
constexpr double nearest_to_end = 1e-3;

Extent window_points(const MicroTraits &traits, const Grid &grid) {
    Extent points{1, 1, 1};
    for (int a = 0; a < traits.dim; ++a)
        points[a] = std::llround(std::clamp(grid.axis(a).spacing() / traits.spacing[a], 1.0,
                                            static_cast<double>(widest_window[traits.dim - 1])));
    return points;
}

/// The least common period of several lines, at several states, among those up to `longest`. 0 if many show none.
Index period_of_lines(const Micro &micro, const Range &range, int axis, Index longest, Index lines) {
    const Axis &along = range.grid.axis(axis);
    // A line is twice as long as the period that it can show, and lies inside the domain.
    const double margin =
        std::min(0.5, 0.05 + static_cast<double>(longest) * micro.traits().spacing[axis] / along.length());
    Random random(0, axis);
    Index period = 1, blank = 0;
    for (Index line = 0; line < lines; ++line) {
        LocalState state = range.random_state(random);
        state.position[axis] = along.lower + along.length() * random.uniform(margin, 1 - margin);
        PeriodProbe probe{micro, state.parameters, state.fields, {}, {}, 0};
        for (Index field = 0; field < range.fields; ++field)
            probe.scales.push_back(range.width(field));
        for (int a = 0; a < range.dim; ++a)
            probe.centre[a] = lattice_centre(range.grid.axis(a), micro.traits().spacing[a], 1, state.position[a]);
        const Index found = range.at_state(state, [&] { return find_period(probe, axis, longest); });
        if (found == 0 || std::lcm(period, found) > longest)
            ++blank;
        else
            period = std::lcm(period, found);
    }
    return 8 * blank > 3 * lines ? 0 : period;
}

/// Long lines may all cross from one material to the next, so where they show nothing, more and shorter ones are tried.
Index common_period(const Micro &micro, const Range &range, int axis) {
    const double cells = range.grid.axis(axis).length() / micro.traits().spacing[axis];
    auto longest = static_cast<Index>(std::clamp(cells / 4, 1.0, static_cast<double>(longest_period[range.dim - 1])));
    Index period = period_of_lines(micro, range, axis, longest, lines_per_axis[range.dim - 1]);
    while (period == 0 && (longest /= 4) >= shortest_line)
        period = period_of_lines(micro, range, axis, longest, short_lines);
    return period;
}

} // namespace

Survey::Survey(std::shared_ptr<const Micro> given, const Range &range) : range(range), micro(std::move(given)) {
    if (const auto *stepper = dynamic_cast<const Stepper *>(micro.get()); stepper && stepper->stochastic)
        fail(HML_ERROR_UNSUPPORTED,
             "micro is stochastic, so its patches never come to rest; generate data with an engine, and train on that");
    const Extent window = window_points(micro->traits(), range.grid);
    if (const auto medium = std::dynamic_pointer_cast<const RandomMedium>(micro)) {
        sampling_error = medium->sampling_error(window);
        micro = medium->window(window);
        repeats = false;
    }
    for (int a = 0; a < range.dim; ++a) {
        const Index stated = micro->traits().period[a];
        period[a] = stated > 0 ? stated : common_period(*micro, range, a);
        if (period[a] == 0) {
            period[a] = window[a];
            repeats = false;
        }
    }
    checked_size({period[0], period[1], period[2], micro->traits().state_fields, 1024}, "period");
    for (int a = 0; a < range.dim; ++a) {
        const Axis &axis = range.grid.axis(a);
        const double inset = std::min(reach(a) + home_inset * axis.length(), axis.length() / 2);
        home[a] = std::min(std::max(0.0, axis.lower + inset), axis.upper - inset);
    }
    Trials trials(*this);
    trials.measure_noise();
    trials.refuse_missing_faces();
    trials.refuse_time();
    if (repeats && !micro->traits().uniform)
        trials.find_grading();
    trials.find_neighbours();
    trials.find_singular_ends();
    for (Index field = 0; field < range.fields; ++field)
        trials.find_abrupt_changes(field);
}

double Survey::supply_noise() const {
    return micro->traits().balance ? noise : std::max(own_noise, unrestored_rounding * noise);
}

double Survey::reach(int axis) const {
    const MicroTraits &traits = micro->traits();
    // A patch's terms are taken up to a period from its place, and a rate's from patches one further.
    return (traits.balance ? 1.5 : 2.5) * patch_length(axis) +
           static_cast<double>(traits.ghosts) * traits.spacing[axis];
}

namespace {

double noise_beside_width(const Survey &survey, Index field) {
    return survey.noise * std::max(1.0, survey.range.magnitude(field) / survey.range.width(field));
}

} // namespace

double Survey::smooth_span(Index field, double value) const {
    double span = range.width(field);
    for (Index side = 0; side < 2; ++side)
        if (singular_ends[2 * field + side])
            span = std::min(span, std::abs(value - (side == 0 ? range.low : range.high)[field]));
    return span;
}

double Survey::first_step(Index field, double value) const {
    return std::min(2 * std::cbrt(noise_beside_width(*this, field)), 1e-2) *
           std::max(smooth_span(field, value), nearest_to_end * range.width(field));
}

double Survey::second_step(Index field, double value) const {
    return std::min(std::pow(noise_beside_width(*this, field), 0.25), 1e-2) *
           std::sqrt(std::max(smooth_span(field, value), nearest_to_end * range.width(field)) * range.width(field));
}

double Survey::probe_gradient(int axis, Index field, double step) const {
    const double gradient = step / patch_length(axis);
    return micro->traits().linear ? gradient : std::min(gradient, range.steepest[axis * range.fields + field]);
}

Index Survey::affordable(Index cheap, Index costly) const {
    const double share = std::min(1.0, small_patch / static_cast<double>(unknowns()));
    return std::max(costly, static_cast<Index>(share * static_cast<double>(cheap)));
}

} // namespace hml
