#include "support/laws.hpp"
#include "support/test.hpp"

#include <numeric>

namespace api {
namespace {

class Flux : public testing::TestWithParam<const char *> {};

TEST_P(Flux, ConservesMassAndStaysStable) {
    const Grid ring = grid({64}, {2 * pi});
    const System truth = nonlinear_law(ring, 0);
    const Operator op =
        train(runs_of(truth, ring, 20), std::string("architecture=flux iterations=40 precision=double ") + GetParam());
    EXPECT_EQ(text(op, "output_names"), "flux_x(u)");
    EXPECT_NEAR(eval(op, {0.5, -1})[0], 1.25 * a_star, 2e-4);
    EXPECT_LT(unseen_errors(system(op, ring), truth, ring)[1], 1e-7);

    for (const Grid &on : {ring, grid({256}, {2 * pi})})
        for (const char *order : {"", "derivatives=2"}) {
            const Vector u = random_state(on, "modes=6 amplitude=0.3 max_waves=3 offset=0.2 seed=77");
            const Vector late = advance(system(op, on, order), u, 100, "rtol=1e-6");
            EXPECT_NEAR(std::reduce(late.begin(), late.end()) / static_cast<double>(u.size()), 0.2, 1e-13);
            EXPECT_LT(relative_error(late, Vector(u.size(), 0.2)), 1e-5);
        }

    const Grid rod = grid({33}, {pi}, "boundary=neumann");
    const Vector u = sample(rod, [](double x, double, double) { return 0.3 * x - 0.4; });
    const Vector change = rate(system(op, rod), u);
    EXPECT_NEAR(std::reduce(change.begin(), change.end()) - (change.front() + change.back()) / 2, 0, 1e-12);
    for (const Grid &on : {rod, grid({33}, {pi}, "boundary=dirichlet"), grid({33}, {2 * pi})})
        EXPECT_LT(
            jacobian_error(system(op, on), sample(on, [](double x, double, double) { return 0.5 * std::cos(x); })),
            1e-7);
}
INSTANTIATE_TEST_SUITE_P(Learn, Flux, testing::Values("positive=false", "positive=true"));

TEST(FluxForm, KeepsAPositiveDiffusivityFarOutsideItsData) {
    const Grid ring = grid({64}, {2 * pi});
    const Operator op = train(runs_of(nonlinear_law(ring, 0), ring, 4), "architecture=flux positive=true iterations=5");
    for (const double u : {-1e3, -7.0, 3.0, 1e6})
        EXPECT_LT(eval(op, {u, 1e3})[0], eval(op, {u, 0})[0]);
}

TEST(FluxForm, SaysThatItsConstantIsUnknownUntilItIsPinned) {
    const Grid ring = grid({32}, {2 * pi});
    const Dataset data = generate(engine(medium({1}, {1e-4}, {0.5}, "drift=1"), ring), ring,
                                  "trajectories=4 offset=3 amplitude=0.2 end_time=0.5");
    EXPECT_EQ(values(train(data, "architecture=flux"), "physical_flux")[0], 0);
    train(data, "architecture=flux");
    EXPECT_TRUE(contains(hml_last_warning(), "pin_state and pin_flux"));
    const Operator op = train(data, "architecture=flux pin_state=3 pin_flux=3");
    EXPECT_STREQ(hml_last_warning(), "");
    EXPECT_NEAR(eval(op, {3.2, 1})[0], 2.7, 1e-4);
    const Operator further = own(hml_operator_destroy, [&](hml_operator **out) {
        return hml_operator_train_with(data.get(), op.get(), nullptr, nullptr, out);
    });
    EXPECT_NEAR(eval(further, {3.2, 1})[0], 2.7, 1e-4);
    EXPECT_REFUSED(train(data, "pin_flux=3"), "pin_flux");
}

TEST(FluxForm, AFormulaWithANetworkShowsNoLinearPart) {
    const Grid ring = grid({64}, {2 * pi});
    EXPECT_EQ(text(train(runs_of(nonlinear_law(ring, 0), ring, 4), "architecture=flux positive=true iterations=5"),
                   "formula"),
              "flux_x(u) = network(u, u_x)");
}

TEST(FluxForm, GivesTheSymmetricTensorOnAPlane) {
    const Grid square = grid({20, 20}, {2 * pi, 2 * pi});
    const Micro micro = medium({3, 3}, {1e-3, 1e-3}, plane_bonds, "values=bonds nonlinear_diffusivity=1,0.3");
    const Dataset data = generate(engine(micro, square), square,
                                  "trajectories=5 max_waves=2 amplitude=0.4 end_time=0.2 interval=0.04 rtol=1e-5");
    for (const std::string form : {"positive=false", "positive=true"}) {
        const Operator op = train(data, "architecture=flux hidden=10,10 iterations=25 precision=double " + form);
        const Vector expected{-1.15 * (0.4 * plane_tensor[0] - 0.2 * plane_tensor[1]),
                              -1.15 * (0.4 * plane_tensor[1] - 0.2 * plane_tensor[3])};
        EXPECT_LT(relative_error(eval(op, {0.5, 0.4, -0.2}), expected), 3e-3) << form;
        EXPECT_LT(jacobian_error(system(op, square, "derivatives=4"), smooth_state(square, 0)), 1e-7) << form;
    }
}

TEST(FluxForm, HasTheOrderOfItsDerivativesBetweenFixedEnds) {
    const Grid ring = grid({16}, {2 * pi});
    const Operator op =
        train(generate(engine(medium({1}, {1e-5}, {2}), ring), ring, "trajectories=3"), "architecture=flux");
    const auto error = [&](int64_t points) {
        const Grid rod = grid({points}, {1}, "boundary=dirichlet");
        const Vector u = sample(rod, [](double x, double, double) { return std::exp(x); });
        return std::abs(rate(system(op, rod, "derivatives=4"), u)[1] / (2 * u[1]) - 1);
    };
    EXPECT_GT(std::log2(error(9) / error(17)), 3.5);
}

} // namespace
} // namespace api
