#include "law/regression/kernels/activations.hpp"
#include "law/regression/kernels/inference.hpp"
#include "law/regression/kernels/network_pass.hpp"
#include "learn/trajectories/fit/backpropagation.hpp"
#include "linalg/terms.hpp"
#include "support/test.hpp"

#include <utility>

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

/// Each vector width that this processor has, the plain one included.
class Kernels : public testing::TestWithParam<int> {
protected:
    void SetUp() override {
        limit_vector_bytes(GetParam());
        if (vector_bytes() != GetParam())
            GTEST_SKIP() << "this processor has no vectors of " << GetParam() << " bytes";
    }
    void TearDown() override { limit_vector_bytes(0); }

    Vector noise(Index count) {
        Vector values(count);
        std::ranges::generate(values, [&] { return static_cast<float>(random_.uniform(-0.5, 0.5)); });
        return values;
    }

private:
    Random random_{0, 0};
};

INSTANTIATE_TEST_SUITE_P(Bytes, Kernels, testing::Values(16, 32, 64), testing::PrintToStringParamName());

/// The network by its definition.
Vector by_hand(const NetworkShape &shape, const double *weights, Vector x) {
    for (Index l = 0; l < shape.layers(); ++l) {
        Vector y(shape.widths[l + 1]);
        x.push_back(1);
        for (double &sum : y) {
            for (const double value : x)
                sum += *weights++ * value;
            if (l + 1 < shape.layers())
                sum = shape.activation == Activation::relu   ? std::max(sum, 0.0)
                      : shape.activation == Activation::tanh ? std::tanh(sum)
                                                             : (sum + std::sqrt(sum * sum + 4)) / 2;
        }
        x = y;
    }
    return x;
}

const NetworkShape shapes[] = {
    {{6, 32, 32, 1}, Activation::relu}, {{3, 19, 7, 2}, Activation::tanh}, {{18, 5, 3}, Activation::squareplus}};

TEST_P(Kernels, RunANetworkOnAnyNumberOfPoints) {
    constexpr Index stride = 8 * batch_lanes;
    for (const NetworkShape &shape : shapes)
        for (const Index count : {1, 7, 16, 17, 41, 64, 113, 128}) {
            const Vector weights = noise(shape.weight_count()), in = noise(stride * shape.widths[0]);
            const std::vector<float> single_weights(weights.begin(), weights.end()), single_in(in.begin(), in.end());
            Vector out(stride * shape.widths.back());
            std::vector<float> single_out(out.size());
            infer(shape, weights.data(), count, stride, in.data(), out.data());
            infer(shape, single_weights.data(), count, stride, single_in.data(), single_out.data());
            NetworkPass pass;
            pass.prepare(shape, count);
            for (Index j = 0; j < shape.widths[0]; ++j)
                std::copy_n(&in[j * stride], count, pass.inputs() + j * count);
            const double *kept = pass.forward(weights.data());
            for (Index i = 0; i < count; ++i) {
                Vector x;
                for (Index j = 0; j < shape.widths[0]; ++j)
                    x.push_back(in[j * stride + i]);
                const Vector truth = by_hand(shape, weights.data(), x);
                for (Index o = 0; o < std::ssize(truth); ++o) {
                    ASSERT_NEAR(out[o * stride + i], truth[o], 1e-14);
                    ASSERT_NEAR(kept[o * count + i], truth[o], 1e-14);
                    ASSERT_NEAR(single_out[o * stride + i], truth[o], 3e-6);
                }
            }
        }
}

TEST_P(Kernels, GiveTheGradientThatDifferencesDo) {
    std::vector<NetworkShape> all(std::begin(shapes), std::end(shapes));
    all.push_back({{2, 200, 193, 1}, Activation::relu}); // Its middle layer goes to oneDNN.
    for (const NetworkShape &shape : all) {
        const Index count = shape.widths[1] < 100 ? 75 : 3, inputs = shape.widths[0],
                    length = inputs + shape.widths.back() + 1;
        const Vector weights = noise(shape.weight_count()), data = noise(count * length + batch_lanes),
                     direction = noise(shape.weight_count());
        const auto loss = [&](double step) {
            Vector moved = weights;
            std::ranges::transform(moved, direction, moved.begin(), [&](double w, double d) { return w + step * d; });
            double sum = 0;
            for (const double *point = data.data(); point < &data[count * length]; point += length) {
                const Vector y = by_hand(shape, moved.data(), {point, point + inputs});
                for (Index o = 0; o < std::ssize(y); ++o)
                    sum += point[length - 1] * std::pow(y[o] - point[inputs + o], 2);
            }
            return sum;
        };
        const std::vector<float> single(data.begin(), data.end());
        std::vector<const float *> points;
        for (Index i = 0; i < count; ++i)
            points.push_back(&single[i * length]);
        PackedNetwork network(shape, weights), along(shape, direction);
        EXPECT_EQ(network.unpacked(), weights);
        Backpropagation pass(network);
        pass.run(points, 1);
        double slope = 0;
        for (Index k = 0; k < network.size(); ++k)
            slope += pass.gradient()[k] * along.weights()[k];
        EXPECT_NEAR(slope / ((loss(1e-7) - loss(-1e-7)) / 2e-7), 1, 1e-4) << shape.widths[1];
    }
}

TEST_P(Kernels, SumTermsAndNoticeWhatIsNotFinite) {
    const std::vector<Tap> taps{{-1, 2}, {1, -3}};
    const Term terms[] = {{{1}, 0.5}, {{0, 0, 1}, -4}, {{}, 1, 0}};
    for (const Index count : {1, 3, 9, 29, 64, 301}) {
        Vector u = noise(count + 2), v = noise(count), out(count);
        const double *columns[] = {&u[1], v.data()};
        for (const bool stencil : {true, false}) {
            const TermSum sum{7, std::span(terms, stencil ? 3 : 2), columns, stencil ? &taps : nullptr, &u[1]};
            EXPECT_TRUE(sum.evaluate(0, count, out.data()));
            for (Index i = 0; i < count; ++i) {
                const double products = 7 + 0.5 * v[i] - 4 * u[i + 1] * u[i + 1] * v[i];
                ASSERT_NEAR(out[i], products + (stencil ? 2 * u[i] - 3 * u[i + 2] : 0), 1e-14);
                Vector ignored(count);
                const double kept = std::exchange(v[i], HUGE_VAL);
                ASSERT_FALSE(sum.evaluate(0, count, ignored.data()));
                v[i] = kept;
            }
        }
    }
}

TEST_P(Kernels, SumStencilsOfAnyLengthTimesAnyFactorsAlikeAtAnyAddress) {
    constexpr Index count = 1100;
    const Vector u = noise(count + 20), weights = noise(20);
    const double *columns[] = {&u[1], &u[5]};
    for (Index n_taps = 0; n_taps < 15; ++n_taps)
        for (const Index power : {1, 2, 3, 5}) {
            std::vector<Tap> taps;
            taps.reserve(n_taps);
            for (Index t = 0; t < n_taps; ++t)
                taps.push_back({t, weights[t]});
            const std::vector<Index> firsts(power, 0), seconds(power, 1);
            const Term terms[] = {{firsts, 1, 0}, {seconds, -2}, {firsts, 3}, {{}, 1, 0}};
            const TermSum sum{7, terms, columns, &taps, u.data()};
            Vector out(count), shifted(count + 1);
            ASSERT_TRUE(sum.evaluate(0, count, out.data()) && sum.evaluate(0, count, &shifted[1]));
            ASSERT_TRUE(std::ranges::equal(out, std::span(shifted).subspan(1)));
            for (Index i = 0; i < count; ++i) {
                double stencil = 0;
                for (const Tap &tap : taps)
                    stencil += tap.weight * u[i + tap.offset];
                const double expected =
                    7 + stencil + (stencil + 3) * std::pow(u[i + 1], power) - 2 * std::pow(u[i + 5], power);
                ASSERT_NEAR(out[i], expected, 1e-13) << n_taps << " taps, power " << power;
            }
        }
}

} // namespace
} // namespace hml
