#include "support/steppers.hpp"
#include "support/test.hpp"

#include <numeric>
#include <random>

namespace api {
namespace {

int32_t copy(const hml_patch &patch, double /*time*/, const double *from, double *to) {
    std::copy_n(from, patch.points[0] * patch.points[1] * patch.points[2], to);
    return 0;
}

/// Forward Euler for diffusion in any dimension, with bonds of 1 and `other` by turns along x.
Micro explicit_diffusion(int dim, double dx, double other) {
    const double dt = 0.1 * dx * dx / other;
    const PatchRate step = [=](const hml_patch &patch, double, const double *u, double *next) {
        const int64_t *n = patch.points;
        const int64_t strides[] = {1, n[0], n[0] * n[1]};
        for (int64_t p = strides[dim - 1]; p < n[0] * n[1] * n[2] - strides[dim - 1]; ++p) {
            const bool even = std::llround(patch.origin[0] / dx + static_cast<double>(p % n[0]) + 0.25) % 2 == 0;
            double sum = (even ? 1 : other) * (u[p + 1] - u[p]) - (even ? other : 1) * (u[p] - u[p - 1]);
            for (int a = 1; a < dim; ++a)
                sum += u[p + strides[a]] - 2 * u[p] + u[p - strides[a]];
            next[p] = u[p] + dt / (dx * dx) * sum;
        }
        return 0;
    };
    return stepper(Vector(dim, dx), dt, {copy, step, copy});
}

/// u' = -v and v' = (u - v) / 1e-4, lifted far from v = u. Its slow rate is -1.00010002.
Micro stiff_pair(double dt) {
    const PatchRate step = [=](const hml_patch &, double, const double *s, double *next) {
        next[0] = s[0] - dt * s[1];
        next[1] = s[1] + dt * (s[0] - s[1]) / 1e-4;
        return 0;
    };
    return stepper({1}, dt, {copy, step, copy}, "state_fields=2 ghosts=0");
}

/// Particles that relax towards 0 at the rate 1, under noise. The coarse state is their mean.
Micro particles() {
    constexpr int count = 200;
    constexpr double dt = 2e-3;
    const PatchRate lift = [](const hml_patch &, double, const double *u, double *x) {
        std::fill_n(x, count, *u);
        return 0;
    };
    const PatchRate step = [=](const hml_patch &patch, double, const double *x, double *next) {
        std::minstd_rand random(patch.seed);
        for (int i = 0; i < count; ++i)
            next[i] = x[i] * std::exp(-dt) + 0.3 * std::sqrt(dt) * (random() % 1000 < 500 ? 1 : -1);
        return 0;
    };
    const PatchRate restrict = [](const hml_patch &, double, const double *x, double *u) {
        *u = std::reduce(x, x + count) / count;
        return 0;
    };
    return stepper({1}, dt, {lift, step, restrict}, "state_fields=200 ghosts=0 stochastic=true thread_safe=true");
}

TEST(Stepper, GivesTheHomogenizedRateInEveryDimension) {
    for (int dim = 1; dim <= 3; ++dim)
        for (const std::string scheme : {"scheme=buffered", "scheme=coupled"}) {
            Counts points(dim, 1);
            points[0] = 10;
            const Grid on = grid(points, Vector(dim, 1));
            const Vector u = sample(on, [](double x, double, double) { return std::sin(2 * pi * x); });
            const Engine patches = engine(explicit_diffusion(dim, 1e-3, dim == 3 ? 1 : 2), on, scheme);
            EXPECT_LT(relative_error(rate(system(patches), u), scaled(u, -4 * pi * pi * (dim == 3 ? 1 : 4.0 / 3))),
                      1e-3)
                << scheme << dim;
        }
}

TEST(Stepper, DecaysAWaveBetweenWalls) {
    for (const std::string scheme : {"buffered", "coupled", "direct"})
        for (const bool fixed : {true, false}) {
            const Grid line = grid({11}, {1}, fixed ? "boundary=dirichlet" : "boundary=neumann");
            const Vector u =
                sample(line, [&](double x, double, double) { return fixed ? std::sin(pi * x) : std::cos(pi * x); });
            const System patches = system(engine(explicit_diffusion(1, 1e-2, 1), line, "scheme=" + scheme));
            EXPECT_LT(relative_error(advance(patches, u, 0.0501234), scaled(u, std::exp(-0.0501234 * pi * pi))), 2e-4)
                << scheme << fixed;
        }
}

TEST(Stepper, IsRefusedBadSettingsWithValuesThatWork) {
    const Grid ring = grid({10}, {1});
    const Micro micro = explicit_diffusion(1, 1e-3, 4);
    EXPECT_REFUSED(engine(micro, ring, "patch_width=6e-3"), "too short a buffer");
    EXPECT_REFUSED(engine(micro, ring, "patch_points=3"), "set patch_points=4");
    EXPECT_REFUSED(engine(micro, ring, "scheme=gap-tooth"), "scheme=coupled");
    EXPECT_REFUSED(engine(micro, ring, "replicas=4"), "replicas");
    const std::string message = error_of([&] { engine(stiff_pair(1e-7), grid({1}, {1}), "burst_time=1e-6"); });
    ASSERT_TRUE(contains(message, "too brief"));
    const std::size_t remedy = message.rfind("burst_time=");
    const Engine mended =
        engine(stiff_pair(1e-7), grid({1}, {1}), message.substr(remedy, message.rfind(" works") - remedy));
    EXPECT_NEAR(rate(system(mended), {1})[0], -1.00010002, 1e-4);
}

TEST(Stepper, NeedsBuffersIfItsStepIsImplicit) {
    const PatchRate step = [](const hml_patch &patch, double, const double *u, double *next) {
        copy(patch, 0, u, next);
        for (int sweep = 0; sweep < 50; ++sweep)
            for (int64_t i = 1; i + 1 < patch.points[0]; ++i)
                next[i] = (u[i] + next[i - 1] + next[i + 1]) / 3;
        return 0;
    };
    const Micro micro = stepper({1e-3}, 1e-6, {copy, step, copy}, "period=1");
    const Grid ring = grid({12}, {1});
    EXPECT_REFUSED(engine(micro, ring, "scheme=coupled"), "reaches further than ghosts=1");
    const Vector u = sample(ring, [](double x, double, double) { return std::sin(2 * pi * x); });
    EXPECT_LT(relative_error(rate(system(engine(micro, ring)), u), scaled(u, -4 * pi * pi)), 1e-3);
}

TEST(Stepper, TakesProjectiveStepsOfEachOrderWithNoSpace) {
    const Engine patch = engine(stiff_pair(1e-4), grid({1}, {1}));
    const System coarse = system(patch);
    const double exact = std::exp(2 * rate(coarse, {1})[0]);
    EXPECT_NEAR(exact, std::exp(-2.0), 1e-4);
    for (const auto &[method, order] : {std::pair("euler", 1), std::pair("rk2", 2), std::pair("rk4", 4)}) {
        const auto error = [&, name = std::string(method)](const char *step) {
            return std::abs(advance(coarse, {1}, 2, "method=" + name + step)[0] - exact);
        };
        EXPECT_NEAR(std::log2(error(" step=0.1") / error(" step=0.05")), order, 0.15) << method;
    }
    EXPECT_LT(values(patch, "time_share")[0], 0.2);
    EXPECT_NEAR(advance(coarse, {1}, 2, "method=rk4")[0] / exact, 1, 1e-3);
}

TEST(Stepper, ReportsTheStandardErrorOfItsReplicas) {
    const Grid cloud = grid({100}, {100});
    const System coarse = system(engine(particles(), cloud, "burst_time=0.06 replicas=16 check=false"));
    const Vector found = rate(coarse, Vector(100, 1));
    const Vector errors = values(coarse, "standard_error");
    double squares = 0;
    for (int i = 0; i < 100; ++i)
        squares += std::pow((found[i] + 1) / errors[i], 2) / 100;
    EXPECT_NEAR(squares, 15.0 / 13, 0.45); // The variance of Student's t
}

TEST(Stepper, FollowsANoisyModelAndRepeatsItself) {
    const Grid point = grid({1}, {1});
    const auto end = [&](const char *options) {
        return advance(system(engine(particles(), point, options)), {1}, 1)[0];
    };
    const double first = end("seed=1");
    EXPECT_NEAR(first, std::exp(-1.0), 0.02);
    EXPECT_EQ(end("seed=1"), first);
    EXPECT_NE(end("seed=2"), first);
    EXPECT_REFUSED(advance(system(engine(particles(), point)), {1}, 1, "method=stiff"), "noisy");
}

TEST(Stepper, RecordsTheRatesOfALatticeBoltzmannModel) {
    const Grid line = grid({51}, {20}, "boundary=neumann");
    for (const std::string scheme : {"scheme=coupled", "scheme=direct"}) {
        const Engine patches = engine(fitzhugh_nagumo_lattice(), line, scheme);
        const Trajectory run =
            trajectory(generate(patches, line, "trajectories=1 amplitude=0.2 max_waves=2 end_time=1 interval=0.25"), 0);
        EXPECT_LT(values(patches, "error_estimate")[0], 2e-3);
        for (const int i : {0, 102, 408})
            EXPECT_LT(relative_error({&run.rates[i], &run.rates[i] + 102},
                                     rate(system(patches), {&run.states[i], &run.states[i] + 102})),
                      2 * values(patches, "error_estimate")[0])
                << scheme;
    }
}

TEST(Stepper, EvolvesAndRestrictsItsOwnState) {
    const Engine patch = engine(stiff_pair(1e-4), grid({1}, {1}));
    Vector u{2}, fine(2);
    check(hml_engine_lift(patch.get(), u.data(), 1, fine.data(), 2));
    check(hml_engine_evolve(patch.get(), 0, 2e-4, nullptr, fine.data(), 2));
    check(hml_engine_restrict(patch.get(), fine.data(), 2, u.data(), 1));
    EXPECT_DOUBLE_EQ(u[0], 2 - 2e-4);
    EXPECT_REFUSED(check(hml_engine_evolve(patch.get(), 0, 2.5e-4, nullptr, fine.data(), 2)), "whole number");
}

TEST(Stepper, NamesTheCallbackThatFails) {
    const PatchRate step = [](const hml_patch &patch, double time, const double *u, double *next) {
        *next = patch.index == 2 && time > 1 ? NAN : 0.99 * *u;
        return 0;
    };
    const Grid line = grid({4}, {4});
    EXPECT_REFUSED(
        generate(engine(stepper({1}, 0.01, {copy, step, copy}, "ghosts=0"), line, "burst_time=0.03 check=false"), line,
                 "end_time=2"),
        "step callback wrote NaN on patch 2 at time 1.0");
}

} // namespace
} // namespace api
