// A balance law at points, on a grid, and in a file.
#include "support/laws.hpp"
#include "support/problems.hpp"
#include "support/test.hpp"

#include <filesystem>
#include <numeric>

namespace api {
namespace {

/// Two fields whose stored amounts depend on both.
Operator coupled_law(const Grid &domain) {
    LineModel model{
        1e-6,
        [](const Local &at, int field) { return -(1 + at.u[0] * at.u[1]) * at.u_x[field] + 0.3 * at.u[1 - field]; },
        [](const Local &at, int field) { return field == 0 ? 0 : std::sin(at.u[0]); },
        [](const Local &at, int field) { return std::exp(at.u[field]) + 0.2 * at.u[0] * at.u[1]; }};
    model.fields = 2;
    return learn(model.balance(), domain, "low=0 high=1");
}

Vector central_difference(const std::function<Vector(const Vector &)> &function, Vector at, const Vector &direction,
                          double step) {
    std::ranges::transform(at, direction, at.begin(), [&](double x, double v) { return x + step * v; });
    Vector change = function(at);
    std::ranges::transform(at, direction, at.begin(), [&](double x, double v) { return x - 2 * step * v; });
    std::ranges::transform(change, function(at), change.begin(),
                           [&](double above, double below) { return (above - below) / (2 * step); });
    return change;
}

TEST(BalanceLaw, ItsJacobianIsExactInsideAndOutsideTheRange) {
    const Operator op = soil(1e-5).law();
    for (const double head : {-5.0, -2.01, -2.0, -1.3, -0.4, -0.1, -0.05, 3.0}) {
        const Vector in{head, 4}, slopes = jacobian(op, in);
        for (int j = 0; j < 2; ++j) {
            const Vector change =
                central_difference([&](const Vector &at) { return eval(op, at); }, in, {1.0 - j, 1.0 * j}, 1e-7);
            for (const int o : {0, 2})
                EXPECT_NEAR(slopes[2 * o + j], change[o], 1e-4 * std::abs(change[o]) + 1e-20) << head;
        }
    }
}

TEST(BalanceLaw, OneCallGivesTheValuesAndTheJacobianOfManyPoints) {
    const Operator op = soil(1e-5).law();
    constexpr int64_t n = 7001;
    Vector in(2 * n), out(3 * n), slopes(6 * n);
    for (int64_t i = 0; i < 2 * n; ++i)
        in[i] = -1 + 1.2 * std::sin(static_cast<double>(i * i));
    check(hml_operator_linearize(op.get(), n, in.data(), 2, out.data(), slopes.data(), 3));
    EXPECT_EQ(out, eval(op, in));
    EXPECT_EQ(slopes, jacobian(op, in));
    for (const int64_t i : {0, 383, 384, 7000})
        EXPECT_DOUBLE_EQ(out[i], eval(op, {in[i], in[n + i]})[0]);
    EXPECT_REFUSED(check(hml_operator_linearize(op.get(), n, in.data(), 2, out.data(), out.data(), 3)), "overlaps");
    in[n + 5] = std::nan("");
    EXPECT_REFUSED(check(hml_operator_linearize(op.get(), n, in.data(), 2, out.data(), slopes.data(), 3)), "inputs");
}

TEST(BalanceLaw, FarOutsideItsRangeItStillDiffusesAndStores) {
    for (const Problem &problem : {wall(5e-5), soil(1e-5)}) {
        const Operator op = problem.law();
        const double low = values(op, "input_low")[0], high = values(op, "input_high")[0];
        for (const double share : {-1e6, -3.0, -0.01, 1.01, 4.0, 1e6}) {
            const Vector in{std::lerp(low, high, share), 0}, far = jacobian(op, in),
                                                             edge = jacobian(op, {share < 0 ? low : high, 0});
            EXPECT_NEAR(far[1] / edge[1], 1, 0.26);
            EXPECT_NEAR(far[4] / edge[4], 1, 1e-9);
            double distance = 0;
            check(hml_operator_trust(op.get(), 1, in.data(), 2, &distance));
            EXPECT_GT(distance, 0.01);
        }
    }
    EXPECT_LE(jacobian(porous_medium(1e-5).law(), {-0.5, 1})[1], 0);
}

TEST(BalanceLaw, ConvergesAtTheOrderOfItsGrid) {
    const Operator op = wall(5e-7).law("tolerance=1e-7");
    for (const int order : {2, 4, 6}) {
        Vector errors;
        for (const int64_t n : {32, 64}) {
            const Grid ring = grid({n}, {2 * pi});
            const auto temperature = [](double x, double = 0, double = 0) { return 600 + 200 * std::sin(x); };
            const Vector truth = sample(ring, [&](double x, double, double) {
                const auto flux = [&](double y) { return wall_conductivity(temperature(y)) * 200 * std::cos(y); };
                return (8 * (flux(x + 1e-3) - flux(x - 1e-3)) - flux(x + 2e-3) + flux(x - 2e-3)) / 12e-3 /
                       wall_capacity;
            });
            errors.push_back(relative_error(
                rate(system(op, ring, "derivatives=" + std::to_string(order)), sample(ring, temperature)), truth));
        }
        EXPECT_NEAR(std::log2(errors[0] / errors[1]), order, 0.4);
    }
}

TEST(BalanceLaw, KeepsWhatIsStoredInTimeAndInASteadyState) {
    const Grid ring = grid({32}, {1});
    const Operator op = soil(1e-5).law();
    const auto water = [](const Vector &heads) {
        return std::transform_reduce(heads.begin(), heads.end(), 0.0, std::plus(), soil_water);
    };
    const Vector start = sample(ring, [](double x, double, double) { return -0.8 + 0.4 * std::sin(2 * pi * x); });
    const System law = system(op, ring);
    EXPECT_NEAR(water(advance(law, start, 1e6, "rtol=1e-9")) / water(start), 1, 1e-7);
    Vector steady = start;
    check(hml_system_steady_state(law.get(), steady.data(), 32, nullptr));
    EXPECT_NEAR(steady[8], steady[24], 1e-7);
    EXPECT_NEAR(water(steady) / water(start), 1, 1e-6);
}

TEST(BalanceLaw, ItsSystemHasAnExactJacobian) {
    const Grid line = grid({12}, {1}, "boundary=dirichlet,neumann");
    const System law = system(coupled_law(line), line);
    Vector u(24);
    for (int i = 0; i < 24; ++i)
        u[i] = 0.5 + 0.3 * std::sin(0.4 * i);
    EXPECT_LT(jacobian_error(law, u), 1e-7);
}

TEST(BalanceLaw, ItsTablesCanBePlotted) {
    const Operator op = wall(5e-5).law();
    EXPECT_EQ(text(op, "coefficient_names"), "diffusivity,stored,capacity");
    EXPECT_EQ(text(op, "diffusivity_variables"), "u");
    const Vector table = values(op, "diffusivity_table");
    ASSERT_EQ(table.size(), 402);
    for (int row = 0; row < 201; ++row) {
        EXPECT_DOUBLE_EQ(table[row], 300 + 3 * row);
        EXPECT_NEAR(table[201 + row] / wall_conductivity(table[row]), 1, 1e-6);
    }
}

TEST(BalanceLaw, ComesBackFromAFileToTheLastBit) {
    const Operator op = hydrogen(1e-7).law();
    const std::string path = testing::TempDir() + "balance_law.h5";
    save(op, path);
    const Operator loaded = load_operator(path);
    std::filesystem::remove(path);
    const Vector in{0.01, 1.5, 9, 3, -2, 1, 300, 440, 200};
    EXPECT_EQ(eval(loaded, in), eval(op, in));
    EXPECT_EQ(jacobian(loaded, in), jacobian(op, in));
    EXPECT_EQ(text(loaded, "summary"), text(op, "summary"));
}

TEST(BalanceLaw, IsRefusedWhereOnlyARegressionServes) {
    const Problem problem = fisher(1e-4);
    const Engine patches = engine(problem.micro, problem.grid);
    hml_system *guarded = nullptr;
    EXPECT_REFUSED(check(hml_system_create_guarded(problem.law().get(), patches.get(), nullptr, &guarded)),
                   "a balance law cannot");
}

} // namespace
} // namespace api
