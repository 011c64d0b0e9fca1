// Every scheme against the fully resolved solve.
#include "support/test.hpp"

namespace api {
namespace {

Vector bump(const Grid &on) {
    return sample(on, [](double x, double y, double z) {
        return 0.3 + 0.5 * std::cos(2 * pi * x) * std::cos(2 * pi * y) * std::cos(2 * pi * z);
    });
}

TEST(Direct, AgreesWithEverySchemeOnALine) {
    const std::string terms = "values=bonds nonlinear_diffusivity=1,0,1 reaction=1,0,-1";
    for (const std::string sides : {"periodic", "dirichlet", "neumann", "dirichlet,neumann"})
        for (const std::string scheme : {"buffered", "coupled", "gap-tooth"}) {
            const Grid line = grid({sides == "periodic" ? 40 : 41}, {1}, "boundary=" + sides);
            const Micro micro = scheme == "gap-tooth" ? medium({1}, {1.0 / 12000}, {1.5}, terms)
                                                      : medium({3}, {1.0 / 12000}, {1, 3, 0.7}, terms);
            const Vector truth = advance(system(engine(micro, line, "scheme=direct")), bump(line), 0.02, "rtol=1e-6");
            const Vector found =
                advance(system(engine(micro, line, "scheme=" + scheme)), bump(line), 0.02, "rtol=1e-6");
            EXPECT_LT(relative_error(found, truth), 3e-4) << scheme << ' ' << sides;
        }
}

TEST(Direct, AgreesWithEverySchemeOnAPlane) {
    for (const std::string sides : {"periodic", "neumann", "dirichlet,neumann,periodic,periodic"}) {
        const Grid square =
            grid({sides == "periodic" ? 16 : 17, sides == "neumann" ? 17 : 16}, {1, 1}, "boundary=" + sides);
        const Micro micro = medium({2, 2}, {1.0 / 192, 1.0 / 192}, {1, 2, 3, 0.8});
        const Vector truth = advance(system(engine(micro, square, "scheme=direct")), bump(square), 0.01);
        for (const std::string scheme : {"buffered", "coupled"})
            EXPECT_LT(
                relative_error(advance(system(engine(micro, square, "scheme=" + scheme)), bump(square), 0.01), truth),
                3e-3)
                << scheme << ' ' << sides;
    }
}

TEST(Direct, AgreesWithEverySchemeInABox) {
    const Grid box = grid({8, 8, 1}, {1, 1, 1.0 / 32});
    const Micro micro = medium({2, 2, 2}, Vector(3, 1.0 / 64), {1, 2, 3, 0.8, 2, 1, 1, 4});
    const Vector truth = advance(system(engine(micro, box, "scheme=direct")), bump(box), 0.01);
    for (const std::string scheme : {"buffered", "coupled"})
        EXPECT_LT(relative_error(advance(system(engine(micro, box, "scheme=" + scheme)), bump(box), 0.01), truth), 3e-3)
            << scheme;
}

TEST(Direct, ShowsEachSchemesOrder) {
    for (const std::string scheme : {"buffered", "coupled", "gap-tooth"})
        for (const int order : {2, 4, 6}) {
            const Micro micro = scheme == "gap-tooth" ? medium({1}, {1.0 / 24000}, {1.5})
                                                      : medium({2}, {1.0 / 24000}, {1, 3}, "values=bonds");
            const auto error = [&](int64_t points) {
                const Grid ring = grid({points}, {1});
                const char *bursts = scheme == "buffered" ? " patch_width=0.03 burst_time=2e-7" : "";
                const Engine patches = engine(
                    micro, ring, ("scheme=" + scheme).append(bursts).append(" order=").append(std::to_string(order)));
                return relative_error(advance(system(patches), bump(ring), 0.01),
                                      advance(system(engine(micro, ring, "scheme=direct")), bump(ring), 0.01));
            };
            EXPECT_NEAR(std::log(error(8) / error(12)) / std::log(1.5), order, 0.3) << scheme;
        }
}

TEST(Direct, AgreesWithCoupledPatchesOnTheFluxThroughANeumannSide) {
    const Grid square = grid({25, 12}, {1, 1}, "boundary=neumann,periodic");
    const Micro micro = medium({3, 3}, {1.0 / 288, 1.0 / 288}, plane_bonds, "values=bonds");
    const Vector u = sample(square, [](double, double y, double) { return std::sin(2 * pi * y); });
    const Vector truth = advance(system(engine(micro, square, "scheme=direct")), u, 0.02);
    const double unseen = relative_error(scaled(u, std::exp(-0.08 * pi * pi * plane_tensor[3])), truth);
    EXPECT_LT(relative_error(advance(system(engine(micro, square, "scheme=coupled")), u, 0.02), truth), unseen / 4);
}

} // namespace
} // namespace api
