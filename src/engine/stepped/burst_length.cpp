#include "engine/stepped/burst_length.hpp"

#include "base/vectors.hpp"
#include "runtime/progress.hpp"

#include <numbers>

namespace hml {
namespace {

/// The search goes on this long after it has an answer, in case a slower transient is still to come.
constexpr double routine_work = 2e7;
constexpr double most_work = 2e9;

struct Rung {
    Index steps;
    BurstEstimate found;
    double error = 1; ///< Against the next rung
};

Index next_length(Index steps) {
    return steps < 12 ? 2 * steps : steps * 3 / 2 / 6 * 6;
}

/// The rate levels off once the burst heals, and drifts again as the burst nears the coarse time. Before a slow
/// transient has begun it is level too, at a wrong value, so a later level wins over a flatter one.
std::size_t best_rung(const std::vector<Rung> &ladder, const StepperProbe &probe) {
    std::size_t best = 0;
    double bump = 0;
    for (std::size_t k = 1; k + 1 < ladder.size(); ++k) {
        const double error = ladder[k].error;
        const double jump = std::min(bump, probe.apart(ladder[best].found, ladder[k].found));
        const bool later_level = error < 3e-3 && jump > std::max(10 * error, largest_burst_error);
        bump = std::max(bump, error);
        if (later_level || (error < ladder[best].error && ladder[best].error > burst_error_goal)) {
            best = k;
            bump = 0;
        }
    }
    return best;
}

Rung climb(StepperProbe &probe, const std::function<BurstEstimate(Index)> &trial) {
    const bool noisy = probe.stepper.stochastic;
    std::vector<Rung> ladder{{shortest_burst, trial(shortest_burst)}};
    while (true) {
        const Index steps = next_length(ladder.back().steps);
        BurstEstimate found = trial(steps);
        ladder.back().error = probe.apart(ladder.back().found, found);
        const double travel = probe.travel(found, steps);
        ladder.push_back({steps, std::move(found)});
        // Noise falls as a burst grows, and hides a lack of healing, so a noisy one is as long as its bias allows.
        Rung &best = ladder[noisy ? ladder.size() - 2 : best_rung(ladder, probe)];
        const bool good = best.error < (noisy ? 1 : 1e-2);
        const bool far = travel > (noisy ? 0.03 : good ? 0.1 : 3) && (noisy || ladder.size() > 3);
        if (far || probe.work > (good && (noisy || best.error < largest_burst_error) ? routine_work : most_work))
            return std::move(best);
    }
}

} // namespace

StepperProbe::StepperProbe(const EngineRequest &request, Index replicas)
    : stepper(dynamic_cast<const Stepper &>(*request.micro)), request_(request), replicas_(replicas) {
    const Grid &grid = request.grid;
    for (const double level : request.level)
        for_each_index(grid.points(), [&](const Extent &at, Index) {
            double wave = 0.2;
            for (int a = 0; a < grid.dim(); ++a)
                wave *= std::cos(2 * std::numbers::pi * static_cast<double>(at[a]) /
                                 static_cast<double>(grid.axis(a).intervals()));
            u_.push_back(level * (0.7 + wave));
        });
}

BurstEstimate StepperProbe::run(const Layout &layout, Index length) {
    StepperRun state(stepper, request_.grid, layout);
    const auto calls = static_cast<double>(layout.patches.size()); // Each costs about as much as fifty values.
    work += (static_cast<double>(state.state.size()) + 50 * calls) * static_cast<double>(length * replicas_);
    return state.burst({0, request_.parameters.values()}, u_, length, replicas_);
}

double StepperProbe::apart(const BurstEstimate &a, const BurstEstimate &b) const {
    const Index points = request_.grid.size();
    double fastest = 1e-300; // A field that hardly moves is measured against the others.
    for (Index i = 0; i < std::ssize(u_); ++i)
        fastest = std::max(fastest, std::abs(b.rate[i]) / (std::abs(request_.level[i / points]) + 1e-300));
    double most = 0;
    for (Index field = 0; field < stepper.traits().fields; ++field) {
        const double size = std::max({max_abs(block(a.rate, field, points)), max_abs(block(b.rate, field, points)),
                                      1e-2 * fastest * std::abs(request_.level[field]), 1e-300});
        for (Index i = field * points; i < (field + 1) * points; ++i)
            most = std::max(
                most,
                (std::abs(a.rate[i] - b.rate[i]) - 5 * std::hypot(a.standard_error[i], b.standard_error[i])) / size);
    }
    return most;
}

double StepperProbe::travel(const BurstEstimate &found, Index length) const {
    double most = 0;
    for (Index i = 0; i < std::ssize(u_); ++i)
        most = std::max(most, (std::abs(found.rate[i]) - 4 * found.standard_error[i]) /
                                  (std::abs(request_.level[i / request_.grid.size()]) + 1e-300));
    return most * static_cast<double>(length) * stepper.time_step;
}

Index given_steps(const Options &options, const Stepper &stepper) {
    if (!options.given("burst_time"))
        return 0;
    const double steps = options.real("burst_time") / stepper.time_step;
    if (steps < shortest_burst - 0.5 || steps > 1e12)
        fail(HML_ERROR_OPTION, "burst_time={:g} is {:.3g} steps, and must be from {} to 1e12; set it to at least {:g}",
             options.real("burst_time"), steps, shortest_burst, shortest_burst * stepper.time_step);
    return std::llround(steps);
}

BurstLength settle_length(const Options &options, StepperProbe &probe,
                          const std::function<BurstEstimate(Index)> &trial) {
    const Index given = given_steps(options, probe.stepper);
    const bool check = options.flag("check");
    if (given > 0 && !check)
        return {given, 0};
    const Rung best = climb(probe, trial);
    const auto time = [&](Index steps) { return static_cast<double>(steps) * probe.stepper.time_step; };
    const double excess = given > 0 ? probe.apart(trial(given), best.found) : 0;
    if (excess > std::max(largest_burst_error, 3 * best.error)) {
        if (given < best.steps)
            fail(HML_ERROR_OPTION,
                 "burst_time={:.6g} is too brief to heal: the rate is off by about {:.2g}%; burst_time={:.6g} works",
                 time(given), 100 * excess, time(best.steps));
        warn(fmt::format("burst_time={:.6g} is long beside the coarse time, and the rate is off by about {:.2g}%; "
                         "burst_time={:.6g} is better",
                         time(given), 100 * excess, time(best.steps)));
    } else if (check && best.error > largest_burst_error) {
        warn_of_weak_separation(best.error);
    }
    return {given > 0 ? given : best.steps, std::max(excess, best.error)};
}

} // namespace hml
