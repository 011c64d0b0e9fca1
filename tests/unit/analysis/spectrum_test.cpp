#include "support/laws.hpp"
#include "support/test.hpp"

#include <complex>

namespace api {
namespace {

using Complex = std::complex<double>;

struct Modes {
    std::vector<Complex> values, vectors;

    Modes(const System &law, const Vector &u, int64_t count, Text options = "")
        : values(count), vectors(count * u.size()) {
        check(hml_system_eigenvectors(law.get(), u.data(), std::ssize(u), count, options.c_str(),
                                      reinterpret_cast<double *>(values.data()),
                                      reinterpret_cast<double *>(vectors.data())));
    }
};

/// u_t = u_xx + u_yy + growth (u - s) - (u - s)^3 - s_xx - s_yy on n x n points with fixed sides. Its steady state is
/// s.
System plate(int64_t n, double growth, const Vector &steady, Text options) {
    return system(
        grid({n, n}, {1, 1}, "boundary=dirichlet"),
        [=](const hml_query &, const double *u, double *rate) {
            const double *s = steady.data();
            const auto scale = static_cast<double>((n - 1) * (n - 1));
            for (int64_t i = n + 1; i < n * n - n - 1; ++i) {
                const double v = u[i] - s[i];
                rate[i] = scale * (u[i - 1] - s[i - 1] + u[i + 1] - s[i + 1] + u[i - n] - s[i - n] + u[i + n] -
                                   s[i + n] - 4 * v) +
                          growth * v - v * v * v;
            }
            return 0;
        },
        options);
}

void expect_plate(int64_t n, double growth, Text options) {
    const Grid square = grid({n, n}, {1, 1}, "boundary=dirichlet");
    const Vector steady = sample(square, [](double x, double y, double) { return std::exp(x) * std::cos(3 * y); });
    const System law = plate(n, growth, steady, options);
    Vector u = sample(
        square, [](double x, double y, double) { return std::exp(x) * std::cos(3 * y) + x * (1 - x) * y * (1 - y); });
    check(hml_system_steady_state(law.get(), u.data(), n * n, nullptr));
    EXPECT_LT(relative_error(u, steady), 1e-9);

    const Modes modes(law, u, 5);
    const auto decay = [&](int waves) { return std::pow(2.0 * (n - 1) * std::sin(pi * waves / (2.0 * (n - 1))), 2); };
    const int waves[5][2] = {{1, 1}, {1, 2}, {2, 1}, {2, 2}, {1, 3}};
    for (int k = 0; k < 5; ++k)
        EXPECT_NEAR(std::abs(modes.values[k] - (growth - decay(waves[k][0]) - decay(waves[k][1]))), 0, 1e-4) << k;
    const Vector first =
        sample(square, [&](double x, double y, double) { return 2.0 / (n - 1) * std::sin(pi * x) * std::sin(pi * y); });
    Vector found;
    for (int64_t i = 0; i < n * n; ++i)
        found.push_back(modes.vectors[i].real());
    EXPECT_LT(relative_error(found, first), 1e-4);
}

TEST(Spectrum, FindsASteadyStateAndRepeatedEigenvaluesOn256By256Points) {
    expect_plate(256, 3, "stencil=1");
}

TEST(Spectrum, NeedsNoStencil) {
    expect_plate(129, 3, "");
}

TEST(Spectrum, FindsGrowthFarToTheRight) {
    expect_plate(49, 2000, "stencil=1");
}

TEST(Spectrum, ServesASpectralLawOnALargeGrid) {
    const Grid coarse = plane_grid(), fine = grid({128, 128}, {2 * pi, 2 * pi});
    const Operator op =
        train(generate(engine(plane_medium(), coarse), coarse, "trajectories=5"), "hidden=0 features=u_xx,u_xy,u_yy");
    const System law = system(op, fine);
    Vector u = random_state(fine, "offset=2");
    check(hml_system_steady_state(law.get(), u.data(), std::ssize(u), nullptr));
    EXPECT_LT(relative_error(u, Vector(u.size(), 2)), 1e-7);
    const Vector c = values(op, "coefficients");
    EXPECT_LT(relative_error(eigenvalues(law, u, 5), {0, -c[2], -c[2], -c[0], -c[0]}), 1e-7);
}

/// Fields u and v turn into each other at `frequency`, and w only decays, more slowly than any of their short waves.
TEST(Spectrum, FindsAFastOscillationBehindManySlowDecaysInAnyUnits) {
    constexpr int64_t n = 400;
    for (const double frequency : {3.0, 5000.0})
        for (const double unit : {1.0, 1e-7}) {
            const System law = system(
                grid({n}, {1}, "boundary=neumann"),
                [=](const hml_query &, const double *u, double *rate) {
                    for (int64_t i = 0; i < 3 * n; ++i)
                        rate[i] = (i < 2 * n ? 1 : 0.01) * (n - 1) * (n - 1) *
                                  (u[i % n > 0 ? i - 1 : i + 1] + u[i % n < n - 1 ? i + 1 : i - 1] - 2 * u[i]);
                    for (int64_t i = 0; i < n; ++i) {
                        rate[i] += 0.5 * u[i] - frequency * u[n + i] / unit;
                        rate[n + i] += 0.5 * u[n + i] + frequency * u[i] * unit;
                        rate[2 * n + i] -= u[2 * n + i];
                    }
                    return 0;
                },
                "fields=3 stencil=1");
            Vector u(3 * n, 1);
            std::fill_n(u.begin() + n, n, unit);
            const Modes modes(law, u, 3);
            EXPECT_LT(std::abs(modes.values[0] - Complex(0.5, frequency)), 1e-4);
            EXPECT_LT(std::abs(modes.values[1] - Complex(0.5, -frequency)), 1e-4);
            EXPECT_LT(std::abs(modes.values[2] + 1.0), 1e-4);
            EXPECT_LT(std::abs(modes.vectors[n + 7] / modes.vectors[7] / unit - Complex(0, -1)), 1e-4);
        }
}

TEST(Spectrum, ArnoldiAgreesWithTheDenseMatrixUnderADrift) {
    const Grid line = grid({300}, {2 * pi});
    const System law = system(train(cubic_data()), line, "derivatives=4");
    const Vector u = smooth_state(line, 1);
    const Modes dense(law, u, 5, "method=dense"), large(law, u, 5, "method=arnoldi");
    for (int k = 0; k < 5; ++k) {
        EXPECT_LT(std::abs(dense.values[k] - large.values[k]), 1e-7);
        EXPECT_LT(std::abs(dense.vectors[300 * k + 11] - large.vectors[300 * k + 11]), 1e-6);
    }
    EXPECT_REFUSED(Modes(law, u, 5, "method=arnoldi max_iterations=2"), "largest residual is still");
}

TEST(Spectrum, HoldsUnderAStrongDriftBetweenWalls) {
    constexpr int64_t n = 301;
    for (const double speed : {-400, -120, 50, 199, 200, 201, 330}) {
        const double behind = 9e4 + 150 * speed, ahead = 9e4 - 150 * speed;
        const System law = system(
            grid({n}, {1}, "boundary=dirichlet"),
            [&](const hml_query &, const double *u, double *rate) {
                for (int64_t i = 1; i + 1 < n; ++i)
                    rate[i] = behind * (u[i - 1] - u[i]) + ahead * (u[i + 1] - u[i]);
                return 0;
            },
            "stencil=1");
        const double exact = 2 * std::sqrt(ahead * behind) * std::cos(pi / 300) - ahead - behind;
        for (const char *method : {"method=dense", "method=arnoldi"})
            EXPECT_LT(std::abs(Modes(law, Vector(n, 1), 3, method).values[0] / exact - 1.0), 1e-8) << method << speed;
    }
}

TEST(Jacobian, OfACallbackHoldsWhereAPositiveFieldIsTiny) {
    const System law = system(
        grid({3}, {1}),
        [](const hml_query &, const double *u, double *rate) {
            std::transform(u, u + 3, rate, [](double value) { return std::log(value); });
            return 0;
        },
        "stencil=0");
    const Vector u{1e-6, 1e-3, 1};
    EXPECT_NEAR(eigenvalues(law, u, 1)[0], 1e6, 1);
    Vector product(3, 1);
    check(hml_system_jacobian_product(law.get(), 0, u.data(), product.data(), product.data(), 3));
    EXPECT_LT(relative_error(product, {1e6, 1e3, 1}), 1e-6);
}

TEST(Jacobian, ProductOfACallbackTakesTwoRates) {
    int calls = 0;
    const System law = system(grid({3}, {1}), [&](const hml_query &, const double *u, double *rate) {
        for (int i = 0; i < 3; ++i)
            rate[i] = u[i] * u[(i + 1) % 3];
        return ++calls > 0 ? 0 : 1;
    });
    Vector v{1e9, 0, 0};
    check(hml_system_jacobian_product(law.get(), 0, Vector{1, 2, 3}.data(), v.data(), v.data(), 3));
    EXPECT_LT(relative_error(v, {2e9, 0, 3e9}), 1e-9);
    check(hml_system_jacobian_product(law.get(), 0, Vector{0, 0, 0}.data(), v.data(), v.data(), 3));
    EXPECT_EQ(v, Vector(3));
    EXPECT_EQ(calls, 4);
}

} // namespace
} // namespace api
