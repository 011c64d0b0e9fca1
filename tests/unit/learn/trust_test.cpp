#include "support/laws.hpp"
#include "support/steppers.hpp"
#include "support/test.hpp"

#include <span>

namespace api {
namespace {

Vector trust(const System &law, const Vector &u) {
    Vector distance(u.size() / static_cast<std::size_t>(values(law, "fields")[0]));
    check(hml_system_trust(law.get(), u.data(), std::ssize(u), distance.data(), std::ssize(distance)));
    return distance;
}

Vector trust(const Operator &op, const Vector &inputs) {
    const auto count = static_cast<int64_t>(values(op, "inputs")[0]);
    Vector distance(inputs.size() / count);
    check(hml_operator_trust(op.get(), std::ssize(distance), inputs.data(), count, distance.data()));
    return distance;
}

System guarded(const Operator &op, const Engine &bursts, Text options = "") {
    return own(hml_system_destroy, [&](hml_system **out) {
        return hml_system_create_guarded(op.get(), bursts.get(), options.c_str(), out);
    });
}

/// u_t = ((1 + u^2 / 2) u_x)_x + reaction(u) on a fine lattice.
Engine reacting_engine(const Grid &ring, double (*reaction)(double)) {
    const Micro micro = rate_model(
        {1e-3},
        [=](const hml_patch &patch, double, const double *u, double *rate) {
            const auto potential = [&](int64_t i) { return u[i] + u[i] * u[i] * u[i] / 6; };
            for (int64_t i = 1; i + 1 < patch.points[0]; ++i)
                rate[i] = 1e6 * (potential(i - 1) - 2 * potential(i) + potential(i + 1)) + reaction(u[i]);
            return 0;
        },
        "thread_safe=true");
    return engine(micro, ring, "scheme=buffered");
}

/// Sums of sines whose largest values are up to 1.
Dataset mild_data(const Engine &bursts, const Grid &ring) {
    Vector states;
    for (int seed = 0; seed < 30; ++seed) {
        const Vector u = random_state(ring, "modes=3 max_waves=2 seed=" + std::to_string(seed));
        std::ranges::copy(scaled(u, (1 - seed / 60.0) / std::max(std::ranges::max(u), -std::ranges::min(u))),
                          std::back_inserter(states));
    }
    return generate_from(bursts, ring, states, "end_time=0.3 interval=0.02 rtol=1e-5");
}

void expect_guarded_run(double (*reaction)(double), Text training) {
    const Grid ring = grid({32}, {2 * pi});
    const Engine bursts = reacting_engine(ring, reaction);
    const Operator op = train(mild_data(bursts, ring), training);
    const Vector u0 = sample(ring, [](double x, double, double) { return 3 * std::sin(x); }), times = even_times(2, 21);
    EXPECT_GT(std::ranges::max(trust(system(op, ring), u0)), 1);
    EXPECT_EQ(std::ranges::max(trust(system(op, ring), scaled(u0, 0.2))), 0);

    const double before = values(bursts, "bursts")[0];
    const Vector truth = integrate(system(bursts), u0, times, "rtol=1e-5");
    const double alone = values(bursts, "bursts")[0] - before;
    const System safe = guarded(op, bursts, "retrain_after=64");
    const double error = rmse(integrate(safe, u0, times, "rtol=1e-5"), truth);
    const double share = (values(bursts, "bursts")[0] - before - alone) / alone;
    std::cout << "guarded rMSE " << error << " with " << share << " of the bursts and "
              << values(safe, "retrainings")[0] << " retrainings; plain rMSE "
              << rmse(integrate(system(op, ring), u0, times, "rtol=1e-5"), truth) << '\n';
    EXPECT_LT(error, 1e-4);
    EXPECT_LT(share, 0.1);
    EXPECT_GT(values(safe, "law_answers")[0], 9 * values(safe, "engine_answers")[0]);
}

double cubic(double u) {
    return u - u * u * u;
}
double wavy(double u) {
    return std::sin(2 * u) - u;
}

TEST(Guard, KeepsAPolynomialLawRightAtThreeTimesItsAmplitude) {
    expect_guarded_run(cubic, "");
}

TEST(Guard, KeepsANetworkRightAtThreeTimesItsAmplitude) {
    expect_guarded_run(wavy, "iterations=60");
}

TEST(Guard, KeepsAFluxRightAtThreeTimesItsAmplitude) {
    expect_guarded_run(wavy, "architecture=flux source=true hidden=8,8 iterations=60");
}

TEST(Guard, RunsBurstsOnlyWhereTheLawIsNotTrustedAndLearnsFromThem) {
    const Grid ring = grid({32}, {2 * pi});
    const Engine bursts = reacting_engine(ring, cubic);
    const Operator op = train(mild_data(bursts, ring), "hidden=0");
    const System safe = guarded(op, bursts, "margin=0"), plain = system(op, ring);
    const Vector u = sample(ring, [](double x, double, double) { return 2 * std::exp(2 * std::cos(x) - 2); });
    const Vector distance = trust(safe, u), from_law = rate(plain, u), from_engine = rate(system(bursts), u);
    const auto outside = static_cast<double>(32 - std::ranges::count(distance, 0));
    ASSERT_TRUE(outside > 3 && outside < 20) << outside;

    const double before = values(bursts, "bursts")[0];
    const Vector mixed = rate(safe, u);
    for (int i = 0; i < 32; ++i)
        EXPECT_NEAR(mixed[i], distance[i] > 0 ? from_engine[i] : from_law[i], 1e-6);
    EXPECT_EQ(values(bursts, "bursts")[0] - before, outside);
    EXPECT_EQ(values(safe, "engine_answers")[0], outside);
    EXPECT_EQ(values(safe, "law_answers")[0], 32 - outside);
    EXPECT_LT(jacobian_error(safe, u), 1e-2);

    EXPECT_REFUSED(check(hml_system_retrain(safe.get(), "hidden=0")), "earlier one stays");
    EXPECT_EQ(trust(safe, u), distance);
    EXPECT_REFUSED(check(hml_system_retrain(plain.get(), nullptr)), "hml_system_create_guarded");
    EXPECT_REFUSED(trust(system(bursts), u), "no learned law");
}

TEST(Guard, RunsAStepperAtSomePointsAsItDoesAtAll) {
    const Grid line = grid({41}, {20}, "boundary=neumann");
    const Engine bursts = engine(fitzhugh_nagumo_lattice(), line, "scheme=buffered");
    const Dataset data = generate(bursts, line, "trajectories=1 amplitude=0.1 end_time=0.1 interval=0.05");
    const Operator op = train(data, "hidden=0 validation=0");
    Vector u = trajectory(data, 0).states;
    u.resize(82);
    for (int i = 0; i < 6; ++i)
        u[i] += 0.3 * std::exp(-i * i / 6.0);
    const System safe = guarded(op, bursts);
    const Vector whole = rate(system(bursts), u);
    const double before = values(bursts, "bursts")[0];
    EXPECT_NEAR(rate(safe, u)[1], whole[1], 1e-12);
    EXPECT_LT(values(bursts, "bursts")[0] - before, 41);
    check(hml_system_set_parameters(safe.get(), Vector{0.5}.data(), 1));
    EXPECT_REFUSED(rate(safe, u), "no input of the law");
}

TEST(Trust, FlagsTheEmptyCornersOfTheRangeInAnyUnits) {
    for (const double unit : {1.0, 1e7}) {
        const Grid ring = grid({64}, {2 * pi});
        const System truth = nonlinear_law(ring, 1, unit);
        const Dataset data = runs_of(truth, ring, 10, unit);
        for (const char *options : {"validation=0", "validation=0 architecture=discretized hidden=0"}) {
            const System law = system(train(data, options), ring);
            EXPECT_EQ(std::ranges::max(trust(law, smooth_state(ring, 3, unit))), 0) << options;
            EXPECT_GT(std::ranges::max(trust(law, smooth_state(ring, 3, 4 * unit))), 0.5) << options;
        }
        const Operator op = train(data);
        EXPECT_GT(trust(op, values(op, "input_high"))[0], 0.3);
        EXPECT_GT(trust(op, {1e308, -1e308, 1e308})[0], 1e50);
    }
}

TEST(Ensemble, GivesAnErrorBarOfTheSizeOfTheErrorAlsoFromAFile) {
    const Grid ring = grid({64}, {2 * pi});
    const System truth = nonlinear_law(ring);
    const Operator trained =
        train(runs_of(truth, ring, 10), "degree=1 hidden=8 iterations=30 ensemble=4 precision=double");
    const std::string path = testing::TempDir() + "ensemble.h5";
    check(hml_operator_save(trained.get(), path.c_str(), nullptr));
    const Operator op = own(hml_operator_destroy, [&](hml_operator **out) {
        return hml_operator_load(path.c_str(), "precision=double", out);
    });
    const System law = system(op, ring);
    Vector sizes;
    for (const double amplitude : {0.5, 4.0}) {
        const Vector u = smooth_state(ring, 1000, amplitude), found = rate(law, u), exact = rate(truth, u);
        Vector bar(64);
        check(hml_system_error_bar(law.get(), u.data(), bar.data(), 64));
        const double error = relative_error(found, exact) * std::max(std::ranges::max(exact), -std::ranges::min(exact));
        EXPECT_NEAR(std::log10(std::ranges::max(bar) / error), 0, 1);
        sizes.push_back(std::ranges::max(bar));
        EXPECT_EQ(trust(law, u), trust(system(trained, ring), u));
    }
    EXPECT_GT(sizes[1], 30 * sizes[0]);

    Vector bars(2);
    check(hml_operator_error_bar(op.get(), 2, Vector{0, 5, 0, 5, 0, 5}.data(), 3, bars.data(), 1));
    EXPECT_GT(bars[1], 30 * bars[0]);
    EXPECT_REFUSED(check(hml_operator_error_bar(train(cubic_data()).get(), 1, Vector(3).data(), 3, bars.data(), 1)),
                   "ensemble=");
}

TEST(Jacobian, OfALawAtPointsAgreesWithDifferences) {
    for (const char *options :
         {"", "degree=1 iterations=5", "architecture=flux source=true positive=true iterations=5"}) {
        const Operator op = train(cubic_data(), options + std::string(" precision=double"));
        const auto inputs = static_cast<int64_t>(values(op, "inputs")[0]),
                   outputs = static_cast<int64_t>(values(op, "outputs")[0]);
        Vector at(300 * inputs), slopes(300 * inputs * outputs), differences(slopes.size());
        std::ranges::generate(at, [k = 0]() mutable { return std::sin(++k); });
        check(hml_operator_jacobian(op.get(), 300, at.data(), inputs, slopes.data(), outputs));
        for (int64_t j = 0; j < inputs; ++j)
            for (const double step : {1e-5, -1e-5}) {
                Vector moved = at;
                for (double &value : std::span(moved).subspan(300 * j, 300))
                    value += step;
                const Vector out = eval(op, moved);
                for (int64_t k = 0; k < 300 * outputs; ++k)
                    differences[(k / 300 * inputs + j) * 300 + k % 300] += out[k] / (2 * step);
            }
        EXPECT_LT(relative_error(slopes, differences), 1e-7) << options;
    }
}

} // namespace
} // namespace api
