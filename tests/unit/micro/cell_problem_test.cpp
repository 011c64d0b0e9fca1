#include "support/test.hpp"

namespace api {
namespace {

TEST(CellProblem, GivesALaminateItsHarmonicAndArithmeticMeans) {
    const Vector k = tensor(medium({3, 2}, {0.3, 2}, {1, 4, 10, 1, 4, 10}));
    EXPECT_LT(relative_error(k, {3 / (1 + 0.25 + 0.1), 0, 0, 5}), 1e-13);
}

TEST(CellProblem, MatchesThePapersMedia) {
    EXPECT_NEAR(tensor(line_medium())[0], a_star, 1e-12);
    EXPECT_LT(relative_error(tensor(plane_medium()), plane_tensor), 1e-12);
}

TEST(CellProblem, ApproachesObnosovsSquareInclusion) {
    Vector cells(128 * 128, 1);
    for (int j = 0; j < 64; ++j)
        std::fill_n(&cells[128 * j], 64, 10);
    EXPECT_NEAR(tensor(medium({128, 128}, {1, 1}, cells))[0] / std::sqrt(31.0 / 13), 1, 5e-4);
}

TEST(CellProblem, CarriesNothingAcrossAnInsulatingLayer) {
    EXPECT_LT(relative_error(tensor(medium({3, 1}, {1, 1}, {2, 0, 4})), {0, 0, 0, 2}), 1e-13);
}

TEST(CellProblem, GivesAUniformBlockTheIdentity) {
    EXPECT_LT(relative_error(tensor(medium({4, 5, 6}, {1, 2, 3}, Vector(120, 1))), {1, 0, 0, 0, 1, 0, 0, 0, 1}), 1e-13);
}

} // namespace
} // namespace api
