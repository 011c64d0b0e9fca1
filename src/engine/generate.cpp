#include "engine/generate.hpp"

#include "core/progress.hpp"
#include "core/threads.hpp"
#include "core/vectors.hpp"
#include "grid/random_state.hpp"

#include <algorithm>
#include <mutex>
#include <numbers>

namespace hml {
namespace {

/// The time in which the longest wave, laid on the mean of `like`, changes by twice its size at its first rate.
double default_end_time(EngineSystem &system, ConstValues like) {
    const Grid &grid = system.grid();
    Vector u(like.size()), wave(like.size()), rate(like.size());
    for (Index field = 0; field < system.fields(); ++field) {
        const ConstValues own = block(like, field, grid.size());
        const double low = std::ranges::min(own);
        const double high = std::ranges::max(own);
        for_each_index(grid.points(), [&](const Extent &at, Index point) {
            double value = (high - low) / 2;
            for (int a = 0; a < grid.dim(); ++a)
                value *= std::cos(2 * std::numbers::pi * static_cast<double>(at[a]) /
                                  static_cast<double>(grid.axis(a).intervals()));
            wave[field * grid.size() + point] = value;
            u[field * grid.size() + point] = (high + low) / 2 + value;
        });
    }
    system.rate(0, u, rate);
    double time = 0;
    for (Index field = 0; field < system.fields(); ++field)
        if (const double speed = norm(block(rate, field, grid.size())); speed > 0)
            time = std::max(time, 2 * norm(block(wave, field, grid.size())) / speed);
    if (!(time > 0))
        fail(HML_ERROR_OPTION, "the model shows no time scale on these states; set end_time");
    return time;
}

Vector snapshot_times(double end, const Options &options, Index size) {
    const double interval = options.real_or("interval", end / 100);
    if (interval > end * (1 + 1e-9))
        fail(HML_ERROR_OPTION, "interval={:g} is longer than end_time={:g}; shorten it", interval, end);
    const auto count = static_cast<Index>(std::min(end / interval + 1e-6, 1e18)) + 1;
    checked_size({count, size}, "end_time over interval");
    Vector times(count);
    for (Index i = 0; i < count; ++i)
        times[i] = static_cast<double>(i) * interval;
    return times;
}

} // namespace

const OptionTable &generate_options() {
    static const OptionTable table =
        OptionTable{
            {"trajectories", Domain::integer(1, 1e9), "20", "How many trajectories to append."},
            {"end_time", Domain::positive(), "",
             "Each runs from time 0 to this. By default twice the time scale of the longest wave."},
            {"interval", Domain::positive(), "", "The time between snapshots. By default a hundredth of end_time."},
            progress_option} +
        random_state_options() + stepping_options();
    return table;
}

void generate(const Engine &engine, const Options &options, Dataset &data) {
    const Index fields = engine.micro().traits().fields;
    if (!(data.grid() == engine.grid()) || data.fields() != fields)
        fail(HML_ERROR_ARGUMENT,
             "data has another grid or number of fields ({}) than the engine ({}); create it with "
             "the engine's grid and fields={}",
             data.fields(), fields, fields);
    const Index count = options.integer("trajectories");
    const RandomStates states(engine.grid(), fields, options);
    const Stepping stepping = read_stepping(options, fields);
    Progress progress("generate", options.flag("progress"));
    // A trajectory's place in the dataset picks its state, so a second call goes on where the first stopped.
    const Index first = std::ssize(data.trajectories());

    const int threads = count > 1 ? engine.threads() : 1;
    std::vector<std::shared_ptr<EngineSystem>> systems(threads);
    systems[0] = engine.make_system();
    const double end =
        options.given("end_time") ? options.real("end_time") : default_end_time(*systems[0], states.draw(0));
    const Vector times = snapshot_times(end, options, data.size());
    options.finish("with this method");
    const std::string origin = fmt::format("engine {}; generate {}", engine.settings_text(), options.text());

    std::mutex mutex;
    std::map<Index, Trajectory> waiting; // Finished ahead of their turn
    Index added = 0;
    progress.update(0);
    parallel_for(count, threads, [&](Index i, int thread) {
        if (!systems[thread])
            systems[thread] = engine.make_system();
        EngineSystem &system = *systems[thread];
        const std::size_t values = times.size() * data.size();
        Trajectory trajectory{
            times, Vector(values), Vector(values), system.parameters().values_if_set(), engine.report().order, origin};
        try {
            system.record(states.draw(first + i), times, stepping, trajectory.states, trajectory.rates);
        } catch (const Error &error) {
            fail(error.status(), "trajectory {}: {}", first + i, error.what());
        }
        engine.count_covered(times.back());
        std::unique_lock lock(mutex);
        data.adopt_parameters(engine.parameters().names());
        waiting.emplace(i, std::move(trajectory));
        for (; waiting.contains(added); ++added)
            data.add(std::move(waiting.extract(added).mapped()));
        const double done = static_cast<double>(added) / static_cast<double>(count);
        lock.unlock();
        progress.update(done);
    });
    progress.update(1);
}

} // namespace hml
