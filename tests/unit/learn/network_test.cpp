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

} // namespace
} // namespace hml
