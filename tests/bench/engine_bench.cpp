// Our side of compare.py's rows on engines. The counter "units" says how many of the row's units of work one iteration
// does.
#include "support/api.hpp"

#include <benchmark/benchmark.h>

namespace api {
namespace {

/// The worst relative error of a* over the teeth, beside the time for a burst at each.
void time_bursts(benchmark::State &state, const Micro &micro, Text options) {
    const Grid line = grid({18}, {1}, "boundary=dirichlet");
    const System patches = system(engine(micro, line, options + " order=2 path=general"));
    const Vector u = sample(line, [](double x, double, double) { return x * x / 2; });
    Vector found = rate(patches, u);
    while (state.KeepRunning())
        found = rate(patches, u);
    state.counters["units"] = 16;
    state.counters["error"] = relative_error({found.begin() + 1, found.end() - 1}, Vector(16, a_star));
}

void burst(benchmark::State &state) {
    time_bursts(state, line_medium(), paper_patches);
}
BENCHMARK(burst);

void line_trajectories(benchmark::State &state) {
    const Grid line = grid({11}, {1}, "boundary=dirichlet");
    while (state.KeepRunning())
        generate(engine(line_medium(), line, paper_patches + "order=2"), line,
                 "trajectories=10 end_time=1 interval=1e-3 modes=20 max_waves=4");
}
BENCHMARK(line_trajectories);

void plane_trajectories(benchmark::State &state) {
    while (state.KeepRunning())
        generate(engine(plane_medium(), plane_grid()), plane_grid(), "trajectories=100 end_time=1 interval=0.01");
}
BENCHMARK(plane_trajectories);

/// The 2D case with k(u) = 1 + u^2, from a state that peers.py shares.
void nonlinear_plane(benchmark::State &state) {
    const Grid square = plane_grid();
    const Micro micro =
        medium({3, 3}, Vector(2, 2 * pi / 480), plane_bonds, "values=bonds nonlinear_diffusivity=1,0,1");
    const Vector u = sample(
        square, [](double x, double y, double) { return std::sin(x) * std::cos(2 * y) + 0.5 * std::cos(x + y); });
    const auto run = [&](Text options) { return advance(system(engine(micro, square, "order=4")), u, 0.5, options); };
    Vector found;
    while (state.KeepRunning())
        found = run("rtol=1e-5");
    state.counters["error"] = relative_error(found, run("rtol=1e-10"));
}
BENCHMARK(nonlinear_plane);

/// The argument is the number of threads.
void generation(benchmark::State &state) {
    check(hml_set_threads(static_cast<int32_t>(state.range(0))));
    const Grid ring = grid({16}, {1});
    const Engine bursts = engine(medium({2}, {1e-4}, {1, 3}, "nonlinear_diffusivity=1,0,1"), ring, "scheme=buffered");
    while (state.KeepRunning())
        generate(bursts, ring, "trajectories=16 amplitude=0.2 end_time=1e-3 interval=1e-4 method=rk4 step=5e-5");
}
BENCHMARK(generation)->Arg(1)->Arg(2)->UseRealTime();

} // namespace
} // namespace api
