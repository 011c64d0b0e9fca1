#include "support/test.hpp"

namespace api {
namespace {

/// u_t = (a(x) k(u) u_x)_x as a callback.
Micro callback_medium(double spacing, const std::function<double(double)> &a, double nonlinearity = 0) {
    return rate_model({spacing}, [=](const hml_patch &patch, double, const double *u, double *rate) {
        double before = 0;
        for (int64_t i = 0; i + 1 < patch.points[0]; ++i) {
            const double k = 1 + nonlinearity * u[i] * u[i + 1];
            const double flux =
                a(patch.origin[0] + (static_cast<double>(i) + 0.5) * spacing) * k * (u[i + 1] - u[i]) / spacing;
            rate[i] = (flux - before) / spacing;
            before = flux;
        }
        return 0;
    });
}

TEST(Schemes, DecayAWaveBetweenWallsAsTheHomogenizedLawDoes) {
    for (const std::string scheme : {"buffered", "coupled", "gap-tooth", "direct"})
        for (const bool fixed : {true, false}) {
            const Grid line = grid({21}, {1}, fixed ? "boundary=dirichlet" : "boundary=neumann");
            const Micro micro =
                scheme == "gap-tooth" ? medium({1}, {1e-4}, {1.5}) : medium({2}, {1e-4}, {1, 3}, "values=bonds");

            const System patches =
                system(engine(micro, line, "scheme=" + scheme + (scheme == "gap-tooth" ? " tooth_width=5e-4" : "")));
            const Vector u =
                sample(line, [&](double x, double, double) { return fixed ? std::sin(pi * x) : std::cos(pi * x); });
            EXPECT_LT(relative_error(advance(patches, u, 0.05), scaled(u, std::exp(-0.075 * pi * pi))), 2e-4)
                << scheme << fixed;
        }
}

TEST(Schemes, RunACallbackWithOnlyTheToothSet) {
    const Micro micro = callback_medium(1e-7, [](double x) { return 1.1 + std::sin(2 * pi * x / 1e-5); });
    const Grid line = grid({6}, {1}, "boundary=dirichlet");
    const Vector found = rate(system(engine(micro, line, "tooth_width=1e-4")),
                              sample(line, [](double x, double, double) { return x * x / 2; }));
    EXPECT_LT(relative_error(found, {0, a_star, a_star, a_star, a_star, 0}), 1e-4);
}

TEST(Schemes, HomogenizeANonlinearCallback) {
    const Micro micro = callback_medium(
        1.25e-4, [](double x) { return 2 + std::sin(2 * pi * x / 1e-3 + 1); }, 1);
    const Grid ring = grid({25}, {1});
    const Vector u = sample(ring, [](double x, double, double) { return std::sin(2 * pi * x); });
    Vector truth;
    for (const double s : u)
        truth.push_back(std::sqrt(3.0) * 4 * pi * pi * (s - 3 * s * s * s));
    for (const char *scheme : {"scheme=buffered", "scheme=coupled"})
        EXPECT_LT(relative_error(rate(system(engine(micro, ring, scheme)), u), truth), 1e-3) << scheme;
    EXPECT_REFUSED(engine(micro, ring, "patch_points=7"), "set patch_points=8");
    EXPECT_REFUSED(engine(micro, grid({24}, {1}), "scheme=coupled"), "whole number of the model's periods");
    EXPECT_REFUSED(engine(micro, ring, "scheme=gap-tooth"), "wrong rate");
}

TEST(Schemes, RunAFourthDerivativeWithTwoGhosts) {
    const Micro micro = rate_model(
        {2e-3},
        [](const hml_patch &patch, double, const double *u, double *rate) {
            for (int64_t i = 2; i + 2 < patch.points[0]; ++i)
                rate[i] = -(u[i - 2] - 4 * u[i - 1] + 6 * u[i] - 4 * u[i + 1] + u[i + 2]) / 16e-12;
            return 0;
        },
        "ghosts=2");
    const Grid ring = grid({20}, {1});
    const Vector u = sample(ring, [](double x, double, double) { return std::sin(2 * pi * x); });
    for (const char *scheme : {"scheme=buffered", "scheme=coupled"})
        EXPECT_LT(relative_error(rate(system(engine(micro, ring, scheme)), u), scaled(u, -std::pow(2 * pi, 4))), 1e-3)
            << scheme;
    EXPECT_REFUSED(engine(micro, ring, "scheme=buffered lift_degree=2"), "set lift_degree=4");
    engine(micro, grid({21}, {1}, "boundary=dirichlet"));
    EXPECT_TRUE(contains(hml_last_warning(), "above second order"));
}

TEST(Schemes, RefuseAShortBufferAndABriefBurst) {
    const Grid line = grid({11}, {1}, "boundary=dirichlet");
    EXPECT_REFUSED(engine(line_medium(), line, "tooth_width=1e-4 patch_width=4e-3 burst_time=1e-6"),
                   "too short a buffer");
    EXPECT_REFUSED(engine(line_medium(), line, "tooth_width=1e-4 burst_time=1e-16"), "too brief");
}

TEST(Schemes, NameThePatchAndTimeOfAFailingCallback) {
    const Grid ring = grid({8}, {1});
    const Micro micro = rate_model({1e-3}, [](const hml_patch &patch, double time, const double *u, double *rate) {
        for (int64_t i = 1; i + 1 < patch.points[0]; ++i)
            rate[i] = time > 0.01 && patch.index == 3 ? NAN : 1e6 * (u[i - 1] - 2 * u[i] + u[i + 1]);
        return 0;
    });
    EXPECT_REFUSED(generate(engine(micro, ring), ring, "end_time=0.1"), "NaN on patch 3 at time 0.01");
}

} // namespace
} // namespace api
