#include "support/test.hpp"

#include <numeric>

namespace api {
namespace {

TEST(Coupled, HasTheToolboxsSlowRatesAtOrderFour) {
    const System patches = system(engine(medium({3}, {0.01}, {0.4, 3.1, 1.3}, "values=bonds"), grid({12}, {4}),
                                         "scheme=coupled order=4 patch_points=6"));
    const Vector found = eigenvalues(patches, Vector(12), 12);
    EXPECT_NEAR(found[1] / -2.1254963447323756, 1, 1e-7);
    EXPECT_NEAR(found[11] / -341.14394004906245, 1, 1e-7);
}

TEST(Coupled, FourierPathMatchesTheGeneralOne) {
    const std::vector<std::pair<Micro, Grid>> cases{
        {medium({3}, {0.01}, {0.4, 3.1, 1.3}), grid({8}, {4})},
        {plane_medium(), grid({6, 5}, {3, 2})},
        {medium({2, 2, 1}, {0.01, 0.02, 0.01}, {1, 2, 5, 0.5}), grid({4, 3, 3}, {2, 2, 1})}};
    for (const auto &[micro, on] : cases)
        for (const std::string order : {"order=2", "order=spectral"}) {
            const Engine fast = engine(micro, on, "scheme=coupled " + order);
            const Engine general = engine(micro, on, "scheme=coupled path=general " + order);
            EXPECT_EQ(text(fast, "path"), "fourier");
            Vector u = random_state(on, "offset=1");
            u[1] += 1; // Every wave is then there, the shortest too.
            EXPECT_LT(relative_error(rate(system(general), u), rate(system(fast), u)), 1e-6) << order;
            const Vector times{0, 1e-4, 0.05};
            EXPECT_LT(relative_error(integrate(system(general), u, times), integrate(system(fast), u, times)), 1e-6)
                << order;
            const std::string run = "trajectories=1 end_time=0.05 interval=0.01";
            const Trajectory a = trajectory(generate(general, on, run), 0), b = trajectory(generate(fast, on, run), 0);
            EXPECT_LT(relative_error(a.states, b.states), 1e-6) << order;
            EXPECT_LT(relative_error(a.rates, b.rates), 1e-5) << order;
        }
}

TEST(Coupled, KeepsItsDigitsWhenTheScalesAreFarApart) {
    const Grid line = grid({10}, {1});
    const Vector u = sample(line, [](double x, double, double) { return std::sin(2 * pi * x); });
    EXPECT_LT(relative_error(rate(system(engine(line_medium(), line, "scheme=coupled")), u),
                             scaled(u, -4 * pi * pi * a_star)),
              1e-8);
}

TEST(Coupled, ConservesMass) {
    const Vector u = advance(system(engine(plane_medium(), plane_grid())), random_state(plane_grid(), "offset=2"), 0.3);
    EXPECT_NEAR(std::reduce(u.begin(), u.end()) / 256, 2, 1e-13);
}

TEST(Coupled, RefusesAPatchThatCutsAPeriod) {
    EXPECT_REFUSED(engine(plane_medium(), plane_grid(), "scheme=coupled patch_points=4,6"), "set patch_points=3,6");
}

TEST(Engines, RestrictWhatTheyLift) {
    for (const char *scheme : {"scheme=buffered", "scheme=coupled", "scheme=direct"})
        for (const char *sides : {"boundary=periodic", "boundary=dirichlet,neumann"}) {
            const Grid square = grid({6, 5}, {3, 2.4}, sides);
            const Engine patches = engine(medium({2, 3}, {0.05, 0.04}, {1, 2, 1, 2, 1, 2}), square, scheme);
            const Vector u = random_state(square, "");
            Vector fine(static_cast<std::size_t>(values(patches, "fine_size")[0])), back(30);
            check(hml_engine_lift(patches.get(), u.data(), 30, fine.data(), std::ssize(fine)));
            check(hml_engine_restrict(patches.get(), fine.data(), std::ssize(fine), back.data(), 30));
            EXPECT_LT(relative_error(back, u), 1e-13) << scheme << ' ' << sides;
        }
}

} // namespace
} // namespace api
