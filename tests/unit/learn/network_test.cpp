#include "learn/kernels.hpp"
#include "support/test.hpp"

namespace hml {
namespace {

TEST(Activation, TanhMatchesTheMathsLibrary) {
    Vector x{0, 1e-30, -1e-9, 1e30, -700};
    for (int i = -2500; i <= 2500; ++i)
        x.push_back(0.01 * i);
    Vector full = x;
    std::vector<float> single(x.begin(), x.end());
    activate(Activation::tanh, full.data(), std::ssize(x));
    activate(Activation::tanh, single.data(), std::ssize(x));
    for (std::size_t i = 0; i < x.size(); ++i) {
        EXPECT_NEAR(full[i], std::tanh(x[i]), 1e-15 * std::abs(std::tanh(x[i]))) << x[i];
        EXPECT_NEAR(single[i], std::tanh(x[i]), 5e-7 * std::abs(std::tanh(x[i]))) << x[i];
    }
}

TEST(Query, OneDnnAndTheDoubleKernelMultiplyAlike) {
    constexpr Index m = 5, n = 19, k = 7;
    Vector a(m * k), b(k * n), truth(m * n), full(m * n);
    std::ranges::generate(a, [i = 0]() mutable { return ++i % 5; });
    std::ranges::generate(b, [i = 0]() mutable { return ++i % 11 - 4; });
    for_each_index({m, n, k}, [&](const Extent &at, Index) {
        truth[at[0] * n + at[1]] += a[at[0] * k + at[2]] * b[at[2] * n + at[1]];
    });
    multiply(m, n, k, a.data(), k, 1, b.data(), full.data());
    EXPECT_EQ(full, truth);
    const std::vector<float> single_a(a.begin(), a.end()), single_b(b.begin(), b.end());
    std::vector<float> single(m * n);
    multiply(false, false, m, n, k, single_a.data(), k, single_b.data(), n, single.data(), n);
    EXPECT_EQ(Vector(single.begin(), single.end()), truth);
}

} // namespace
} // namespace hml
