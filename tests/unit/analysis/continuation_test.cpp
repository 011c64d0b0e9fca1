#include "support/laws.hpp"
#include "support/steppers.hpp"
#include "support/test.hpp"

namespace api {
namespace {

struct Diagram {
    Vector states, parameters, rightmost;
    std::vector<int32_t> kinds;

    Diagram(const System &law, const Vector &guess, Text options, int64_t capacity = 400)
        : states(guess.size() * capacity), parameters(capacity), rightmost(2 * capacity), kinds(capacity) {
        int64_t count = 0;
        check(hml_system_continuation(law.get(), guess.data(), std::ssize(guess), options.c_str(), states.data(),
                                      parameters.data(), rightmost.data(), kinds.data(), capacity, &count));
        parameters.resize(count);
        kinds.resize(count);
    }

    /// The parameter at the first point of a kind.
    double at(int32_t kind) const { return parameters.at(std::ranges::find(kinds, kind) - kinds.begin()); }
};

/// u_t = u_xx + p exp(u), with u counted in `unit`.
System bratu(int64_t points, double unit = 1) {
    return system(
        grid({points}, {1}, "boundary=dirichlet"),
        [=](const hml_query &query, const double *u, double *rate) {
            for (int64_t i = 1; i + 1 < points; ++i)
                rate[i] = (u[i - 1] - 2 * u[i] + u[i + 1]) * std::pow(points - 1, 2) +
                          query.parameters[0] * unit * std::exp(u[i] / unit);
            return 0;
        },
        "parameters=p parameter_values=0.5 stencil=1");
}

TEST(Continuation, FindsBratusFoldAtTheGridsOrderInAnyUnits) {
    for (const double unit : {1.0, 1e7}) {
        const auto error = [&](int64_t points) {
            return 3.5138307 - Diagram(bratu(points, unit), Vector(points), "until=4").at(HML_POINT_FOLD);
        };
        EXPECT_NEAR(std::log2(error(17) / error(33)), 2, 0.02);
    }
}

TEST(Continuation, KeepsDirichletSidesFixedNearAFold) {
    constexpr int64_t n = 13;
    const CoarseRate plate = [](const hml_query &query, const double *u, double *rate) {
        for (int64_t k = n; k < n * (n - 1); ++k)
            rate[k] =
                144 * (u[k - 1] + u[k + 1] + u[k - n] + u[k + n] - 4 * u[k]) + query.parameters[0] * std::exp(u[k]);
        return 0;
    };
    Vector folds;
    for (const std::string start : {"0.5", "3", "5"}) {
        const System law = system(grid({n, n}, {1, 1}, "boundary=dirichlet"), plate,
                                  "stencil=1 parameters=p parameter_values=" + start);
        const Diagram branch(law, Vector(n * n), "until=8 stability=false", 80);
        for (int64_t point = 0; point < std::ssize(branch.kinds); ++point)
            ASSERT_EQ(std::count(&branch.states[point * n * n], &branch.states[point * n * n + n], 0.0), n) << point;
        folds.push_back(branch.at(HML_POINT_FOLD));
        EXPECT_NEAR(folds.back(), folds[0], 1e-9);
    }
    EXPECT_NEAR(folds[0], 6.808124, 0.015); // That of the PDE
}

TEST(Continuation, GivesStabilityAndEndsWhereItLeavesItsRange) {
    const System law = bratu(17);
    const Diagram whole(law, Vector(17), "until=4");
    EXPECT_LT(whole.rightmost[0], 0);
    EXPECT_GT(whole.rightmost[2 * whole.kinds.size() - 2], 0);
    EXPECT_NEAR(whole.parameters.back(), 0.5, 1e-8);
    EXPECT_EQ(std::ranges::count(whole.kinds, HML_POINT_REGULAR), std::ssize(whole.kinds) - 1);
    EXPECT_EQ(values(law, "parameter_values"), Vector{0.5});
    EXPECT_EQ(Diagram(law, Vector(17), "until=4", 5).kinds.size(), 5);
    EXPECT_TRUE(contains(hml_last_warning(), "capacity"));
    EXPECT_REFUSED(Diagram(law, Vector(17), ""), "set until");
    EXPECT_REFUSED(Diagram(law, Vector(17), "until=1 parameter=q"), "which are: p");
}

TEST(Continuation, FindsWhereAFlatStateLosesItsStability) {
    const System law = system(
        grid({1}, {1}),
        [](const hml_query &query, const double *u, double *rate) {
            *rate = (query.parameters[0] - 2) * *u - *u * *u * *u;
            return 0;
        },
        "parameters=p parameter_values=0");
    EXPECT_NEAR(Diagram(law, {0}, "until=3").at(HML_POINT_BRANCH), 2, 1e-6);
}

TEST(Continuation, FollowsTheStabilityOfALargeSystem) {
    const Diagram whole(bratu(801), Vector(801), "until=4 max_step=0.2");
    EXPECT_NEAR(whole.at(HML_POINT_FOLD), 3.5138307, 5e-6);
    EXPECT_LT(whole.rightmost[0], 0);
    EXPECT_GT(whole.rightmost[2 * whole.kinds.size() - 2], 0);
}

Vector front(const Grid &line) {
    Vector u = sample(line, [](double x, double, double) { return 0.75 * std::tanh((x - 10) / 1.5); });
    std::ranges::copy(scaled(u, 0.45), std::back_inserter(u));
    return u;
}

/// Against finite differences on 400 cells.
void expect_fitzhugh_nagumo(const System &law, const Grid &line, double tolerance) {
    const Vector settled = advance(law, front(line), 300);
    const double hopf = Diagram(law, settled, "until=0.01").at(HML_POINT_HOPF);
    const double fold = Diagram(law, settled, "until=1 stability=false").at(HML_POINT_FOLD);
    std::cout << "Hopf point " << hopf << ", fold " << fold << '\n';
    EXPECT_NEAR(hopf / 0.018309, 1, tolerance);
    EXPECT_NEAR(fold / 0.94457, 1, tolerance);
}

TEST(Continuation, FindsFitzHughNagumosPointsInThePde) {
    const Grid line = grid({81}, {20}, "boundary=neumann");
    const System law = system(
        line,
        [](const hml_query &query, const double *u, double *rate) {
            const double weights[] = {-49.0 / 18, 1.5, -0.15, 1.0 / 90};
            for (int i = 0; i < 81; ++i) {
                double curvature[2] = {};
                for (int field = 0; field < 2; ++field)
                    for (int m = -3; m <= 3; ++m)
                        curvature[field] +=
                            16 * weights[std::abs(m)] * u[81 * field + 80 - std::abs(80 - std::abs(i + m))];
                rate[i] = curvature[0] + u[i] - std::pow(u[i], 3) - u[81 + i];
                rate[81 + i] = 4 * curvature[1] + query.parameters[0] * (u[i] - 2 * u[81 + i] + 0.03);
            }
            return 0;
        },
        "fields=2 stencil=3 parameters=e parameter_values=0.1");
    expect_fitzhugh_nagumo(law, line, 1e-3);
}

TEST(Continuation, FindsThemInALawFromLatticeBoltzmannData) {
    const Grid line = grid({51}, {20}, "boundary=neumann");
    const Dataset data = generate(
        engine(fitzhugh_nagumo_lattice(), line, "scheme=coupled"), line,
        "trajectories=12 amplitude=0.3,0.1 max_waves=2 end_time=20 interval=0.25 parameter_low=0.01 parameter_high=1");
    expect_fitzhugh_nagumo(system(train(data, "architecture=sparse"), line, "parameter_values=0.1"), line, 0.02);
}

} // namespace
} // namespace api
