#include "support/laws.hpp"
#include "support/steppers.hpp"
#include "support/test.hpp"

#include <map>

namespace api {
namespace {

using Terms = std::map<std::string, double>;

/// From one line of the formula; the constant has no name.
Terms terms_of(const Operator &op, int line = 0) {
    std::istringstream lines(text(op, "formula"));
    std::string word, name;
    for (int k = 0; k <= line; ++k)
        std::getline(lines, word);
    std::istringstream words(word.substr(word.find('=') + 1) + " +");
    Terms terms;
    for (double sign = 1, factor = 0; words >> factor; sign = word == "-" ? -1 : 1) {
        for (name.clear(); words >> word && word != "+" && word != "-";)
            name += (name.empty() ? "" : " ") + word;
        terms[name] = sign * factor;
    }
    return terms;
}

void expect_terms(const Operator &op, int line, const Terms &truth, double tolerance) {
    Terms found = terms_of(op, line);
    EXPECT_EQ(found.size(), truth.size()) << text(op, "formula");
    for (const auto &[name, value] : truth)
        EXPECT_NEAR(found[name] / value, 1, tolerance) << name << " in " << text(op, "formula");
}

TEST(Sparse, FindsTheNonlinearLawInAnyUnits) {
    for (const auto &[length, value] : {std::pair(1.0, 1.0), std::pair(1e-6, 1e7)}) {
        const Grid ring = grid({64}, {2 * pi * length});
        const Operator op = train(runs_of(nonlinear_law(ring, 1, value), ring, 4, value), "architecture=sparse");
        const double d = a_star * length * length, s = 1 / (value * value);
        expect_terms(op, 0, {{"u", 1}, {"u^3", -s}, {"u_xx", d}, {"u^2 u_xx", d * s}, {"u u_x^2", 2 * d * s}}, 1e-6);
        if (value == 1) {
            EXPECT_LT(jacobian_error(system(op, ring, "derivatives=4"), smooth_state(ring, 9)), 1e-7);
        }
    }
}

TEST(Sparse, CopesWithAnOffsetAndAFieldThatStandsStill) {
    const Grid ring = grid({64}, {2 * pi});
    const System truth = nonlinear_law(ring);
    const Dataset data = dataset(ring, "fields=2");
    const Vector times = even_times(0.3, 101);
    for (int seed = 0; seed < 4; ++seed) {
        const Vector run = integrate(truth, smooth_state(ring, seed), times, "rtol=1e-11");
        Vector states(2 * run.size(), 7);
        for (std::size_t i = 0; i < run.size(); ++i)
            states[i / 64 * 128 + i % 64] = 300 + run[i];
        check(hml_dataset_add(data.get(), times.data(), 101, states.data(), nullptr, 128, nullptr));
    }
    for (const std::string how : {"architecture=sparse", "architecture=functional"}) {
        const Vector found = eval(train(data, how + " features=u,u_x,u_xx"), {300.5, 1, -2});
        EXPECT_NEAR(found[0], a_star * (-2.5 + 1) + 0.375, 1e-4) << how;
        EXPECT_EQ(found[1], 0) << how;
    }
}

TEST(Sparse, FindsThePlanesThreeTermsAndNothingElse) {
    const Operator op = train(generate(engine(plane_medium(), plane_grid()), plane_grid(), ""), "architecture=sparse");
    expect_terms(op, 0, {{"u_xx", plane_tensor[0]}, {"u_xy", 2 * plane_tensor[1]}, {"u_yy", plane_tensor[3]}}, 2e-3);
}

TEST(Sparse, FindsTheTermsInThreeDimensions) {
    const Grid box = grid({8, 8, 8}, {1, 2, 3});
    const Dataset data =
        generate(engine(medium({1, 1, 1}, Vector(3, 1e-4), {1, 2, 3}, "values=bonds"), box), box, "trajectories=2");
    expect_terms(train(data, "architecture=sparse"), 0, {{"u_xx", 1}, {"u_yy", 2}, {"u_zz", 3}}, 1e-5);
    EXPECT_EQ(terms_of(train(data, "architecture=sparse degree=1 terms=2")).size(), 2);
}

TEST(Sparse, FindsFitzHughNagumoInLatticeBoltzmannData) {
    const Grid line = grid({51}, {20}, "boundary=neumann");
    const Engine patches = engine(fitzhugh_nagumo_lattice(), line, "scheme=coupled");
    const std::string runs = "trajectories=12 amplitude=0.3,0.1 max_waves=2 end_time=20 interval=0.25 ";
    const Operator fixed = train(generate(patches, line, runs), "architecture=sparse");
    const Operator swept =
        train(generate(patches, line, runs + "parameter_low=0.01 parameter_high=1"), "architecture=sparse");
    std::cout << text(fixed, "formula") << '\n' << text(swept, "formula") << '\n';
    for (const Operator &op : {fixed, swept})
        expect_terms(op, 0, {{"u_xx", 1}, {"u", 1}, {"u^3", -1}, {"v", -1}}, 0.02);
    expect_terms(fixed, 1, {{"v_xx", 4}, {"u", 0.1}, {"v", -0.2}, {"", 0.003}}, 0.02);
    expect_terms(swept, 1, {{"v_xx", 4}, {"u e", 1}, {"v e", -2}, {"e", 0.03}}, 0.02);
}

TEST(Sparse, RefusesWhatItCannotUse) {
    const Dataset data = dataset(grid({8}, {1}));
    const Vector times{0, 1, 2}, states(24, 3);
    check(hml_dataset_add(data.get(), times.data(), 3, states.data(), nullptr, 8, nullptr));
    EXPECT_REFUSED(train(data, "architecture=sparse"), "trajectory 0 is constant");
    check(hml_dataset_add(data.get(), times.data(), 2, states.data(), nullptr, 8, nullptr));
    EXPECT_REFUSED(train(data, "architecture=sparse"), "trajectory 1 is too short");
    EXPECT_REFUSED(train(cubic_data(), "architecture=sparse hidden=8"), "hidden does nothing");
    EXPECT_REFUSED(train(cubic_data(), "terms=2"), "terms does nothing");
}

} // namespace
} // namespace api
