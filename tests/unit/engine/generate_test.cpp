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
