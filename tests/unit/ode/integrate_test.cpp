#include "support/test.hpp"

namespace api {
namespace {

System scalar(const std::function<double(double t, double x)> &f) {
    return system(grid({1}, {1}), [f](const hml_query &query, const double *u, double *rate) {
        rate[0] = f(query.time, u[0]);
        return 0;
    });
}

System heat(const Grid &on, double diffusivity, Text options, int *calls = nullptr) {
    const double h = values(on, "spacing")[0];
    return system(
        on,
        [=](const hml_query &query, const double *u, double *rate) {
            for (int64_t i = 0, n = query.n; i < n; ++i)
                rate[i] = diffusivity * (u[(i + 1) % n] - 2 * u[i] + u[(i + n - 1) % n]) / (h * h);
            if (calls)
                ++*calls;
            return 0;
        },
        options);
}

const auto forced = [](double t, double x) { return -x + std::sin(3 * t); };
double forced_solution(double t) {
    return 1.3 * std::exp(-t) + (std::sin(3 * t) - 3 * std::cos(3 * t)) / 10;
}

TEST(Integrate, FollowsATimeDependentProblemWithEveryAdaptiveMethod) {
    const Vector times{0, 0.3, 0.31, 2};
    Vector truth;
    std::ranges::transform(times, std::back_inserter(truth), forced_solution);
    for (const char *method : {"method=auto", "method=explicit", "method=stiff"})
        EXPECT_LT(relative_error(integrate(scalar(forced), {1}, times, method), truth), 1e-7) << method;
}

TEST(Integrate, ShowsTheOrderOfEachFixedStepMethod) {
    for (const auto &[method, order] : {std::pair("method=euler", 1), {"method=rk2", 2}, {"method=rk4", 4}}) {
        const auto error = [&, name = std::string(method)](const char *step) {
            return std::abs(advance(scalar(forced), {1}, 2, name + step)[0] - forced_solution(2));
        };
        EXPECT_NEAR(std::log2(error(" step=0.02") / error(" step=0.01")), order, 0.1) << method;
    }
}

TEST(Integrate, TurnsStiffByItselfInAnyUnits) {
    for (const double length : {1.0, 1e-9})
        for (const char *options : {"stencil=1", ""}) {
            const Grid line = grid({400}, {length});
            const Vector u =
                sample(line, [&](double x, double, double) { return 1e7 * std::sin(2 * pi * x / length); });
            const double decay = std::pow(800 * std::sin(pi / 400), 2);
            int calls = 0;
            const Vector end = advance(heat(line, 1, options, &calls), u, 0.1 * length * length);
            EXPECT_LT(relative_error(end, scaled(u, std::exp(-0.1 * decay))), 1e-6);
            EXPECT_LT(calls, 10000); // Explicit steps would take 116,000.
        }
}

TEST(Integrate, SolvesALargeNonLocalSystemWithoutAMatrix) {
    const Grid line = grid({700}, {1});
    const Vector u = sample(line, [](double x, double, double) { return std::sin(2 * pi * x); });
    const Vector truth = scaled(u, std::exp(-0.001 * std::pow(1400 * std::sin(pi / 700), 2)));
    EXPECT_LT(relative_error(advance(heat(line, 1, ""), u, 0.001, "method=stiff"), truth), 1e-6);
}

TEST(Integrate, RefusesAnUnstableStepAndAWrongStencil) {
    const Grid line = grid({20}, {1});
    const Vector u = random_state(line, "");
    EXPECT_REFUSED(advance(heat(line, 1, ""), u, 1, "method=euler step=0.01"), "step=0.01 is unstable");
    EXPECT_REFUSED(advance(heat(line, 1, "stencil=0"), u, 1, "method=stiff"), "further than stencil=0");
}

TEST(Integrate, ReportsABlowUpAndKeepsTheStatesBeforeIt) {
    const System cubic = scalar([](double, double x) { return x * x * x; });
    const Vector times{0, 0.1, 0.2};
    Vector states{2, -1, -1};
    EXPECT_EQ(hml_system_integrate(cubic.get(), states.data(), 1, times.data(), 3, nullptr, states.data()),
              HML_ERROR_NUMERICAL);
    EXPECT_TRUE(contains(hml_last_error(), "blows up near t = 0.12"));
    EXPECT_EQ(values(cubic, "reached")[0], 2);
    EXPECT_NEAR(states[1], std::sqrt(20.0), 1e-6);
}

TEST(Integrate, GivesTheTimeAtWhichAPdeBlowsUp) {
    const Grid ring = grid({32}, {1});
    const System spreading = heat(ring, 1, "stencil=1");
    const System law = system(
        ring,
        [&](const hml_query &, const double *u, double *out) {
            const Vector smoothing = rate(spreading, {u, u + 32});
            for (int i = 0; i < 32; ++i)
                out[i] = smoothing[i] + u[i] * u[i] * u[i];
            return 0;
        },
        "stencil=1");
    for (const char *method : {"auto", "stiff", "rk4 step=1e-4"}) {
        EXPECT_REFUSED(integrate(law, Vector(32, 2), {0, 0.1, 0.2}, std::string("method=") + method), "blows up");
        EXPECT_NEAR(values(law, "blow_up_time").at(0), 0.125, method[0] == 'r' ? 3e-4 : 1e-6);
        EXPECT_EQ(values(law, "reached")[0], 2);
    }
    advance(law, Vector(32, 2), 0.1);
    EXPECT_TRUE(values(law, "blow_up_time").empty());
}

TEST(SteadyState, KeepsAConservedTotalAndFixedEnds) {
    const Grid ring = grid({50}, {1});
    Vector u = random_state(ring, "offset=3");
    check(hml_system_steady_state(heat(ring, 2, "stencil=1").get(), u.data(), 50, nullptr));
    EXPECT_LT(relative_error(u, Vector(50, 3)), 1e-10);

    const Grid rod = grid({21}, {1}, "boundary=dirichlet");
    u = sample(rod, [](double x, double, double) { return 1 + x * x; });
    check(hml_system_steady_state(heat(rod, 2, "stencil=1").get(), u.data(), 21, nullptr));
    EXPECT_LT(relative_error(u, sample(rod, [](double x, double, double) { return 1 + x; })), 1e-10);
}

TEST(SteadyState, LeavesTheGuessWhenThereIsNone) {
    double u = 0.5;
    EXPECT_EQ(hml_system_steady_state(scalar([](double, double x) { return 1 + x * x; }).get(), &u, 1, nullptr),
              HML_ERROR_NUMERICAL);
    EXPECT_EQ(u, 0.5);
}

TEST(Eigenvalues, LeaveOutFixedEnds) {
    const Grid rod = grid({21}, {1}, "boundary=dirichlet");
    const auto exact = [](int k) { return -std::pow(40 * std::sin(k * pi / 40), 2); };
    EXPECT_LT(relative_error(eigenvalues(heat(rod, 1, ""), Vector(21), 2), {exact(1), exact(2)}), 1e-9);
}

} // namespace
} // namespace api
