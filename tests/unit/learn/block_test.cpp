#include "support/laws.hpp"
#include "support/test.hpp"

namespace api {
namespace {

System block_of(const Operator &op, const Grid &on, const Counts &first, const Counts &points, Text options) {
    return own(hml_system_destroy, [&](hml_system **out) {
        return hml_system_from_block(op.get(), on.get(), first.data(), points.data(), options.c_str(), out);
    });
}

/// Fills each block and its halo as a host would, and compares its rate with that of the whole grid.
void expect_same_rates(const Operator &op, const Grid &on, Text options) {
    const Vector u = random_state(on, "amplitude=0.3 max_waves=4"), whole = rate(system(op, on, options), u);
    const int64_t nx = 20, ny = 14;
    for (const auto &[first, points] : std::vector<std::pair<Counts, Counts>>{{{0, 0}, {20, 14}},
                                                                              {{0, 0}, {1, 2}},
                                                                              {{1, 0}, {2, 14}},
                                                                              {{8, 5}, {4, 1}},
                                                                              {{15, 11}, {5, 2}},
                                                                              {{0, 13}, {19, 1}}}) {
        const System part = block_of(op, on, first, points, options);
        const Vector halo = values(part, "halo"), size = values(part, "points");
        ASSERT_EQ(size[0], points[0] + halo[0] + halo[1]);
        Vector local, expected;
        for (int64_t j = -std::lround(halo[2]); j < points[1] + std::lround(halo[3]); ++j)
            for (int64_t i = -std::lround(halo[0]); i < points[0] + std::lround(halo[1]); ++i) {
                const int64_t source = (first[0] + i + nx) % nx + nx * ((first[1] + j + ny) % ny);
                local.push_back(u[source]);
                expected.push_back(i >= 0 && i < points[0] && j >= 0 && j < points[1] ? whole[source] : 0);
            }
        const Vector found = rate(part, local);
        for (std::size_t k = 0; k < found.size(); ++k)
            ASSERT_NEAR(found[k], expected[k], 1e-11 * std::ranges::max(whole)) << first[0] << ',' << first[1];
    }
}

TEST(Block, HasTheRatesOfTheWholeGrid) {
    const Grid torus = grid({20, 14}, {5, 3.5});
    const Dataset data = generate(engine(plane_medium(), torus, "order=4 check=false"), torus,
                                  "trajectories=2 end_time=0.1 interval=0.05");
    const std::string network = "precision=double samples=500 recipe=paper steps=20 ";
    for (const auto &[training, order] : std::vector<std::pair<std::string, std::string>>{
             {network + "features=u,x,y,u_xy,u_xx,u_yyyy", "derivatives=2"},
             {network, "derivatives=6"},
             {network + "architecture=discretized stencil_points=5", ""},
             {"architecture=flux precision=double positive=true hidden=2 iterations=1 samples=500 features=u_x,u_y,x",
              "derivatives=4"},
             {"architecture=flux hidden=0 samples=500", "derivatives=2"}}) {
        const Operator op = train(data, training);
        SCOPED_TRACE(training);
        expect_same_rates(op, torus, order);
        expect_same_rates(op, grid({20, 14}, {4.75, 3.25}, "boundary=dirichlet,neumann,neumann,dirichlet"), order);
    }
}

TEST(Block, TellsTheLeastHaloAndRefusesWhatItCannotDo) {
    const Grid ring = grid({16}, {2 * pi});
    const Operator op = train(cubic_data());
    EXPECT_EQ(values(block_of(op, ring, {4}, {4}, "derivatives=2"), "halo"), (Vector{1, 1}));
    const System wide = block_of(op, ring, {4}, {4}, "");
    EXPECT_TRUE(contains(hml_last_warning(), "order 6"));
    EXPECT_EQ(values(wide, "halo"), (Vector{3, 3}));
    EXPECT_LT(jacobian_error(wide, {0.1, 0.3, 0.2, 0, -0.1, 0.2, 0.4, 0.1, 0, 0.3}), 1e-7);
    EXPECT_REFUSED(block_of(op, ring, {4}, {4}, "derivatives=spectral"), "whole grid");
    EXPECT_REFUSED(block_of(op, ring, {14}, {4}, ""), "lie inside");
    EXPECT_REFUSED(block_of(op, ring, {0}, {0}, ""), "at least one");
}

} // namespace
} // namespace api
