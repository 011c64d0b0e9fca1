#include "support/test.hpp"

#include <random>

namespace api {
namespace {

Vector tensor_with(const Micro &micro, Text options) {
    Vector k(static_cast<std::size_t>(std::pow(values(micro, "dim")[0], 2)));
    check(hml_micro_effective_tensor(micro.get(), options.c_str(), k.data(), std::ssize(k)));
    return k;
}

/// Each voxel is `high` with the chance `share`, and else 1.
Vector mixture(std::size_t count, double share, double high) {
    std::minstd_rand random(1);
    Vector voxels(count);
    std::ranges::generate(voxels, [&] { return static_cast<double>(random() % 1000) < 1000 * share ? high : 1; });
    return voxels;
}

TEST(CellProblem, GivesALaminateItsHarmonicAndArithmeticMeans) {
    const Vector k = tensor(medium({3, 2}, {0.3, 2}, {1, 4, 10, 1, 4, 10}));
    EXPECT_LT(relative_error(k, {3 / (1 + 0.25 + 0.1), 0, 0, 5}), 1e-13);
}

TEST(CellProblem, MatchesThePapersMedia) {
    EXPECT_NEAR(tensor(line_medium())[0], a_star, 1e-12);
    EXPECT_LT(relative_error(tensor(plane_medium()), plane_tensor), 1e-12);
}

TEST(CellProblem, ApproachesObnosovsSquareInclusion) {
    Vector cells(256 * 256, 1);
    for (int j = 0; j < 128; ++j)
        std::fill_n(&cells[256 * j], 128, 10);
    EXPECT_NEAR(tensor(medium({256, 256}, {1, 1}, cells))[0] / std::sqrt(31.0 / 13), 1, 1.5e-4);
}

TEST(CellProblem, CarriesNothingAcrossAnInsulatingLayer) {
    EXPECT_LT(relative_error(tensor(medium({3, 1}, {1, 1}, {2, 0, 4})), {0, 0, 0, 2}), 1e-13);
}

TEST(CellProblem, IsExactOnALargeLaminateAtAnyContrastAndInAnyUnits) {
    const Vector layers = mixture(101, 0.5, 1e8);
    double sum = 0, resistance = 0;
    for (const double k : layers) {
        sum += k;
        resistance += 1 / k;
    }
    Vector voxels;
    for (int line = 0; line < 13 * 7; ++line)
        voxels.insert(voxels.end(), layers.begin(), layers.end());
    for (const double unit : {1.0, 1e-20})
        for (const char *boundary : {"", "boundary=dirichlet"}) {
            const Micro micro = medium({101, 13, 7}, scaled({1, 0.1, 7}, std::sqrt(unit)), scaled(voxels, unit));
            const Vector k = tensor_with(micro, boundary);
            EXPECT_NEAR(k[0] * resistance / 101 / unit, 1, 1e-8) << boundary;
            EXPECT_NEAR(k[8] / sum * 101 / unit, 1, 1e-8) << boundary;
            EXPECT_NEAR(values(micro, "harmonic_bound")[0] * resistance / 101 / unit, 1, 1e-13);
            EXPECT_NEAR(values(micro, "arithmetic_bound")[2] / sum * 101 / unit, 1, 1e-13);
        }
}

TEST(CellProblem, IsRightOrRefusesAtContrastsPastRounding) {
    const auto line = [](double low) {
        Vector voxels(400, 1);
        std::fill_n(&voxels[150], 100, low);
        return tensor(medium({400}, {1}, voxels))[0];
    };
    for (const double low : {1e-13, 1e-16})
        EXPECT_NEAR(line(low) / (4 * low), 1, 1e-8);
    EXPECT_REFUSED(line(1e-30), "give that phase 0");
}

TEST(CellProblem, KeepsClosedPoresOutOfAChannelsCorrector) {
    Vector voxels(32), chi(64);
    std::fill_n(voxels.begin(), 8, 1);
    std::fill_n(&voxels[17], 6, 1);
    check(hml_micro_correctors(medium({8, 4}, {1, 1}, voxels).get(), nullptr, chi.data(), 64));
    EXPECT_NEAR(chi[3], 0, 1e-12);
    EXPECT_NEAR(chi[17], 2.5, 1e-12);
}

TEST(CellProblem, TakesFewIterationsAtAnySizeOrContrastAndFailsPastItsLimit) {
    for (const int64_t n : {13, 53})
        for (const double high : {10.0, 1e8})
            EXPECT_NO_THROW(
                tensor_with(medium({n, n, n}, {1, 1, 1}, mixture(n * n * n, 0.3, high)), "axes=x max_iterations=35"));
    EXPECT_REFUSED(tensor_with(medium({99, 99}, {1, 1}, mixture(9801, 0.5, 1e4)), "max_iterations=2"),
                   "did not converge");
}

TEST(CellProblem, IsTheSameOnAnyNumberOfThreadsAndCanBeCancelled) {
    const Micro micro = medium({701, 307, 1}, {1, 1, 1}, mixture(215207, 0.4, 100));
    check(hml_set_threads(1));
    const Vector serial = tensor(micro);
    check(hml_set_threads(3));
    EXPECT_EQ(tensor(micro), serial);
    check(hml_set_threads(0));
    hml_set_monitor([](int32_t, const char *, double done, void *) -> int32_t { return done > 0; }, nullptr);
    EXPECT_REFUSED(tensor(micro), "cancel");
    hml_set_monitor(nullptr, nullptr);
}

TEST(CellProblem, GivesDeadEndsAndIsolatedPoresNoFlow) {
    const std::string picture = "....##........#.####........"; // A channel, a dead end off it, and a pore
    const auto image = [&](const std::vector<int32_t> &labels) {
        return own(hml_micro_destroy, [&](hml_micro **out) {
            const int64_t cells[] = {4, 7};
            const double spacing[] = {1, 1}, table[] = {2, 0};
            return hml_micro_create_image(2, cells, spacing, reinterpret_cast<const uint8_t *>(picture.data()), 28,
                                          labels.data(), table, std::ssize(labels), nullptr, out);
        });
    };
    const Micro micro = image({'#', '.'});
    for (const char *boundary : {"", "boundary=dirichlet"}) {
        EXPECT_LT(relative_error(tensor_with(micro, boundary), {2.0 / 7, 0, 0, 0}), 1e-13);
        EXPECT_TRUE(contains(hml_last_warning(), "does not percolate along y"));
    }
    EXPECT_EQ(values(micro, "percolates"), (Vector{1, 0}));
    EXPECT_DOUBLE_EQ(values(micro, "connected_share")[0], 5.0 / 28);
    Vector tortuosity(2);
    check(hml_micro_tortuosity(micro.get(), nullptr, tortuosity.data(), 2));
    EXPECT_NEAR(tortuosity[0], 7.0 / 4, 1e-12);
    EXPECT_TRUE(std::isinf(tortuosity[1]));
    EXPECT_REFUSED(image({'#'}), "label 46");
}

TEST(CellProblem, FollowsAStaircaseThatWindsAlongTwoAxes) {
    const Vector k = tensor(medium({3, 3}, {1, 1}, {1, 1, 0, 0, 1, 1, 1, 0, 1}));
    EXPECT_LT(relative_error(k, Vector(4, 1.0 / 6)), 1e-13); // Six bonds in a row, for a drop of 3 on an area of 9
}

TEST(CellProblem, UpscalesUnevenBlocks) {
    const Micro field = medium({5, 2}, {1, 1}, {1, 3, 2, 2, 8, 1, 3, 2, 2, 8});
    const int64_t blocks[] = {2, 1};
    Vector tensors(8);
    for (const char *boundary : {"", "boundary=dirichlet"}) {
        check(hml_micro_upscale(field.get(), blocks, boundary, tensors.data(), 8));
        EXPECT_LT(relative_error(tensors, {1.5, 0, 0, 2, 8.0 / 3, 0, 0, 4}), 1e-12);
    }
}

TEST(CellProblem, RebuildsTheFineFieldOfTheDirectSolve) {
    const Micro micro = medium({3, 3}, {1.0 / 120, 1.0 / 120}, plane_bonds, "values=bonds");
    const Grid square = grid({20, 20}, {1, 1});
    const Engine direct = engine(micro, square, "scheme=direct");
    Vector u = sample(square, [](double x, double y, double) { return std::sin(2 * pi * (x + y)); }), fine(14400),
           window(77);
    check(hml_engine_lift(direct.get(), u.data(), 400, fine.data(), 14400));
    check(hml_engine_evolve(direct.get(), 0, 2e-3, nullptr, fine.data(), 14400));
    check(hml_engine_restrict(direct.get(), fine.data(), 14400, u.data(), 400));
    const int64_t first[] = {-4, 62}, points[] = {11, 7};
    const auto miss = [&](const Micro &of) {
        check(hml_micro_reconstruct(of.get(), square.get(), u.data(), 400, first, points, nullptr, window.data(), 77));
        double most = 0;
        for (int p = 0; p < 77; ++p)
            most = std::max(most, std::abs(window[p] - fine[(116 + p % 11) % 120 + 120 * (62 + p / 11)]));
        return most;
    };
    EXPECT_LT(miss(micro), miss(medium({1, 1}, {1.0 / 120, 1.0 / 120}, {1})) / 8);
}

TEST(CellProblem, AgreesWithCoupledPatchesOfAnySize) {
    const Micro cube = medium({32, 32, 32}, Vector(3, 1e-5), mixture(32768, 0.3, 100));
    const Grid box = grid({4, 3, 1}, {1, 1, 1});
    const Vector u = sample(box, [](double x, double y, double) { return std::cos(2 * pi * (x + y)); });
    const Vector k = tensor(cube);
    EXPECT_LT(relative_error(rate(system(engine(cube, box)), u), scaled(u, -4 * pi * pi * (k[0] + 2 * k[1] + k[4]))),
              1e-5);

    // On this line the few waves of a short ring have dense blocks, and those of a long one do not.
    const Micro sheet = medium({11, 10}, {2e-3, 2e-3}, mixture(110, 0.3, 30));
    const auto shortest = [&](int64_t points, const char *order) {
        const Grid ring = grid({points, 1}, {0.05 * static_cast<double>(points), 1});
        Vector found = rate(system(engine(sheet, ring, order)), sample(ring, [](double x, double, double) {
                                return std::cos(10 * pi * x) + 0.1 * std::cos(20 * pi * x);
                            }));
        found.resize(4);
        return found;
    };
    for (const char *order : {"order=4", "order=spectral"})
        EXPECT_LT(relative_error(shortest(160, order), shortest(4, order)), 1e-7) << order;
}

TEST(CellProblem, GivesAUniformBlockTheIdentity) {
    EXPECT_LT(relative_error(tensor(medium({4, 5, 6}, {1, 2, 3}, Vector(120, 1))), {1, 0, 0, 0, 1, 0, 0, 0, 1}), 1e-13);
}

} // namespace
} // namespace api
