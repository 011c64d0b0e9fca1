#include "support/test.hpp"

namespace api {
namespace {

class Generate : public testing::Test {
protected:
    const Grid line = grid({12}, {1});
    const Engine patches = engine(medium({2}, {1e-3}, {1, 3}, "values=bonds"), line, "scheme=coupled");
    const std::string run = " end_time=0.01 interval=0.002 seed=7";
};

TEST_F(Generate, RecordsTrueRatesAtEachInterval) {
    const Trajectory one = trajectory(generate(patches, line, "trajectories=1 max_waves=1" + run), 0);
    EXPECT_LT(relative_error(one.times, {0, 0.002, 0.004, 0.006, 0.008, 0.01}), 1e-15);
    EXPECT_LT(relative_error(one.rates, scaled(one.states, -1.5 * 4 * pi * pi)), 1e-4);
    EXPECT_NEAR(one.states[60] / one.states[0], std::exp(-0.01 * 1.5 * 4 * pi * pi), 1e-4);
}

TEST_F(Generate, StartsFromTheHostsStates) {
    Vector states = sample(line, [](double x, double, double) { return std::sin(2 * pi * x); });
    const Vector first = states;
    states.resize(24, 5);
    const Dataset data = generate_from(patches, line, states, "end_time=0.01 interval=0.01");
    const Vector wave = trajectory(data, 0).states;
    EXPECT_EQ(Vector(wave.begin(), wave.begin() + 12), first);
    EXPECT_LT(relative_error({wave.begin() + 12, wave.end()}, scaled(first, std::exp(-0.06 * pi * pi))), 1e-4);
    EXPECT_LT(relative_error(trajectory(data, 1).states, Vector(24, 5)), 1e-14);
    EXPECT_REFUSED(generate_from(patches, line, states, "trajectories=2"), "trajectories");
}

TEST_F(Generate, SpreadsParametersOverTheirRange) {
    const Micro micro = rate_model(
        {1e-3},
        [](const hml_patch &patch, double, const double *u, double *rate) {
            for (int64_t i = 1; i + 1 < patch.points[0]; ++i)
                rate[i] = patch.parameters[0] * 1e6 * (u[i - 1] - 2 * u[i] + u[i + 1]);
            return 0;
        },
        "parameters=d parameter_values=1");
    const Dataset data =
        generate(engine(micro, line), line, "trajectories=8 max_waves=1 parameter_low=1 parameter_high=3" + run);
    Vector used = values(data, "parameter_values");
    for (int i = 0; i < 8; ++i)
        EXPECT_LT(relative_error(trajectory(data, i).rates, scaled(trajectory(data, i).states, -used[i] * 4 * pi * pi)),
                  1e-4);
    std::ranges::sort(used);
    EXPECT_EQ(used.front(), 1);
    EXPECT_EQ(used.back(), 3);
    for (int i = 1; i < 8; ++i)
        EXPECT_LT(used[i] - used[i - 1], 0.5);
    EXPECT_REFUSED(generate(engine(micro, line), line, "parameter_low=1"), "both");
}

TEST_F(Generate, KeepsWhatTheDatasetHadWhenACallbackFails) {
    bool broken = false;
    const Micro micro = rate_model({1e-3}, [&](const hml_patch &patch, double time, const double *u, double *rate) {
        for (int64_t i = 1; i + 1 < patch.points[0]; ++i)
            rate[i] = 1e6 * (u[i - 1] - 2 * u[i] + u[i + 1]);
        return broken && time > 0.005 && patch.index == 2 ? 9 : 0;
    });
    for (const char *scheme : {"scheme=buffered", "scheme=coupled", "scheme=gap-tooth"}) {
        broken = false;
        const Engine failing = engine(micro, line, scheme);
        const Dataset data = generate(failing, line, "trajectories=2" + run);
        const Vector before = trajectory(data, 1).states;
        broken = true;
        EXPECT_REFUSED(check(hml_engine_generate(failing.get(), run.c_str(), data.get())),
                       "returned 9 on patch 2 at time 0.00");
        EXPECT_EQ(values(data, "trajectories"), Vector{2});
        EXPECT_EQ(trajectory(data, 1).states, before);
    }
}

TEST_F(Generate, GivesTheSameDataOnAnyNumberOfThreads) {
    check(hml_set_threads(1));
    const Dataset serial = generate(patches, line, "trajectories=9" + run);
    check(hml_set_threads(3));
    const Dataset threaded = generate(patches, line, "trajectories=9" + run);
    check(hml_set_threads(0));
    for (int i = 0; i < 9; ++i)
        EXPECT_EQ(trajectory(serial, i).states, trajectory(threaded, i).states);
    EXPECT_NE(trajectory(serial, 0).states, trajectory(serial, 1).states);
}

TEST_F(Generate, KeepsWhatItFinishedWhenCancelledAndResumes) {
    check(hml_set_threads(1));
    const Dataset data = dataset(line);
    hml_set_monitor([](int32_t, const char *, double fraction, void *) -> int32_t { return fraction > 0.25; }, nullptr);
    EXPECT_EQ(hml_engine_generate(patches.get(), ("trajectories=10" + run).c_str(), data.get()), HML_ERROR_CANCELLED);
    hml_set_monitor(nullptr, nullptr);
    check(hml_set_threads(0));
    ASSERT_EQ(values(data, "trajectories")[0], 3);
    check(hml_engine_generate(patches.get(), ("trajectories=7" + run).c_str(), data.get()));
    EXPECT_EQ(trajectory(data, 9).states, trajectory(generate(patches, line, "trajectories=10" + run), 9).states);
}

TEST_F(Generate, RefusesWavesThatTheGridCannotHoldAndAnotherGrid) {
    EXPECT_REFUSED(generate(patches, line, "max_waves=7"), "max_waves=7");
    EXPECT_REFUSED(generate(patches, grid({12}, {2}), ""), "another grid");
}

} // namespace
} // namespace api
