// What must hold for any medium, grid and state. Each seed draws a case of its own.
#include "support/laws.hpp"
#include "support/test.hpp"

#include <filesystem>
#include <numeric>
#include <random>

namespace api {
namespace {

/// x and y change places in an array of nx by any.
Vector swapped(const Vector &values, int64_t nx) {
    const int64_t ny = std::ssize(values) / nx;
    Vector result(values.size());
    for (int64_t k = 0; k < std::ssize(values); ++k)
        result[k / nx + ny * (k % nx)] = values[k];
    return result;
}

class Property : public testing::TestWithParam<int> {
protected:
    double draw(double low, double high) { return low + (high - low) * static_cast<double>(random() >> 11U) * 0x1p-53; }
    int64_t pick(int64_t low, int64_t high) { return low + static_cast<int64_t>(random() % (high - low + 1)); }

    Property() {
        std::ranges::generate(voxels, [&] { return std::exp(draw(-1, 1)); });
        u = random_state(grid(points, lengths),
                         "amplitude=0.3 offset=0.5 max_waves=2 seed=" + std::to_string(GetParam()));
    }

    /// With lengths, times and values counted in other units.
    Engine make(Text scheme, bool nonlinear, double length = 1, double time = 1, double value = 1) const {
        const std::string bend = nonlinear ? "nonlinear_diffusivity=1,0," + number(1 / (value * value)) : "";
        return engine(medium(cells, scaled(spacing, length), scaled(voxels, length * length / time), bend),
                      grid(points, scaled(lengths, length)), scheme + " typical_state=" + number(value));
    }

    std::mt19937_64 random{static_cast<std::uint64_t>(GetParam())};
    const Counts cells{pick(1, 3), pick(2, 3)}, points{pick(6, 9), pick(6, 9)};
    const Vector spacing{draw(0.01, 0.02), draw(0.01, 0.02)};
    const Vector lengths{spacing[0] * static_cast<double>(points[0] * cells[0] * (cells[0] == 1 ? 60 : 24)),
                         spacing[1] * static_cast<double>(points[1] * cells[1] * 24)};
    Vector voxels = Vector(cells[0] * cells[1]), u;
};

TEST_P(Property, RestrictAfterLiftIsTheIdentity) {
    for (const char *scheme : {"scheme=buffered", "scheme=coupled", "scheme=coupled order=2", "scheme=direct"}) {
        const Engine source = make(scheme, false);
        Vector fine(std::lround(values(source, "fine_size")[0])), back(u.size());
        check(hml_engine_lift(source.get(), u.data(), std::ssize(u), fine.data(), std::ssize(fine)));
        check(hml_engine_restrict(source.get(), fine.data(), std::ssize(fine), back.data(), std::ssize(u)));
        EXPECT_LT(relative_error(back, u), 1e-11) << scheme;
    }
}

TEST_P(Property, MassIsConserved) {
    const auto mass = [](const Vector &state) { return std::reduce(state.begin(), state.end()); };
    const Grid on = grid(points, lengths);
    const Dataset data = generate(make("scheme=coupled", false), on, "trajectories=2");
    const Operator flux = train(data, "architecture=flux positive=true hidden=2 iterations=1 samples=300");
    for (const System &law : {system(make("scheme=buffered", false)), system(make("scheme=coupled", false)),
                              system(make("scheme=coupled order=4", false)), system(flux, on)}) {
        const Vector later = advance(law, u, 0.05);
        EXPECT_GT(relative_error(later, u), 1e-3);
        EXPECT_NEAR(mass(later) / mass(u), 1, 1e-9);
    }
}

TEST_P(Property, ResultsKeepUnderAChangeOfUnits) {
    const double length = std::pow(10, draw(-9, 6)), time = std::pow(10, draw(-9, 9)),
                 value = std::pow(10, draw(-9, 9));
    for (const auto &[scheme, nonlinear] : {std::pair("scheme=buffered", false), {"scheme=coupled order=4", true}}) {
        const Vector other = rate(system(make(scheme, nonlinear, length, time, value)), scaled(u, value));
        EXPECT_LT(relative_error(scaled(other, time / value), rate(system(make(scheme, nonlinear)), u)), 1e-6)
            << scheme;
    }
    const auto learned = [&](double l, double t, double v) {
        const Grid on = grid(points, scaled(lengths, l));
        const Dataset data =
            generate(make("scheme=coupled", false, l, t, v), on, "trajectories=3 amplitude=" + number(v));
        return scaled(rate(system(train(data, "hidden=0"), on), scaled(u, v)), t / v);
    };
    EXPECT_LT(relative_error(learned(length, time, value), learned(1, 1, 1)), 1e-6);
}

TEST_P(Property, ResultsKeepUnderASwapOfAxes) {
    const Grid turned = grid({points[1], points[0]}, {lengths[1], lengths[0]});
    const auto turn = [&](Text options) {
        return medium({cells[1], cells[0]}, {spacing[1], spacing[0]}, swapped(voxels, cells[0]), options);
    };
    const Vector k = tensor(medium(cells, spacing, voxels));
    EXPECT_LT(relative_error(tensor(turn("")), {k[3], k[2], k[1], k[0]}), 1e-8);
    for (const auto &[scheme, nonlinear] : {std::pair("scheme=buffered", false), {"scheme=coupled order=4", true}}) {
        const Engine other = engine(turn(nonlinear ? "nonlinear_diffusivity=1,0,1" : ""), turned, scheme);
        EXPECT_LT(relative_error(rate(system(other), swapped(u, points[0])),
                                 swapped(rate(system(make(scheme, nonlinear)), u), points[0])),
                  1e-6)
            << scheme;
    }
}

TEST_P(Property, SaveThenLoadChangesNothing) {
    const std::string path = "property" + std::to_string(GetParam()) + ".h5";
    const Grid on = grid(points, lengths);
    const Dataset data =
        generate(make("scheme=coupled", false), on, "trajectories=3 seed=" + std::to_string(pick(0, 999)));
    save(data, path);
    for (int k = 0; k < 3; ++k)
        EXPECT_TRUE(trajectory(load_dataset(path), k) == trajectory(data, k));
    for (const char *options :
         {"recipe=paper steps=20 ensemble=2", "architecture=discretized stencil_points=3 hidden=0",
          "architecture=flux positive=true hidden=2 iterations=1", "architecture=sparse degree=1"}) {
        const Operator op =
            train(data, options + std::string(std::string(options).ends_with("degree=1") ? "" : " samples=300"));
        save(op, path);
        EXPECT_EQ(text(load_operator(path), "summary"), text(op, "summary"));
        EXPECT_EQ(rate(system(load_operator(path), on), u), rate(system(op, on), u)) << options;
    }
    std::filesystem::remove(path);
}

INSTANTIATE_TEST_SUITE_P(Seeds, Property, testing::Range(0, 6));

} // namespace
} // namespace api
