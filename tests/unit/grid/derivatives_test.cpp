#include "grid/grid_operator.hpp"
#include "support/test.hpp"

namespace hml {
namespace {

/// The error in a derivative of cos(2 pi x + phase) on [0, 1].
double error(Boundary side, Index points, int count, int order) {
    const Axis axis{points, 0, 1, {side, side}};
    const double k = 2 * api::pi;
    const double phase = side == Boundary::neumann ? 0 : 0.4;
    Vector u, truth, out(points);
    for (Index i = 0; i < points; ++i) {
        u.push_back(std::cos(k * axis.coordinate(i) + phase));
        truth.push_back(std::pow(k, count) * std::cos(k * axis.coordinate(i) + phase + count * api::pi / 2));
    }
    AxisOperator::derivative(axis, count, order).apply(u, out, 1);
    return api::relative_error(out, truth);
}

TEST(Derivatives, KeepTheirOrderUpToEveryKindOfSide) {
    for (const Boundary side : {Boundary::periodic, Boundary::dirichlet, Boundary::neumann})
        for (const int order : {2, 4, 6})
            for (const int count : {1, 2, 3})
                EXPECT_GT(std::log2(error(side, 32, count, order) / error(side, 64, count, order)), order - 0.5)
                    << static_cast<int>(side) << ' ' << order << ' ' << count;
}

TEST(Derivatives, AreExactWhenSpectralAtAnySize) {
    for (const Index points : {5, 16, 97, 128})
        for (const int count : {1, 2})
            EXPECT_LT(error(Boundary::periodic, points, count, spectral), 1e-11) << points;
}

TEST(Derivatives, MixSpectralAndOneSidedAxes) {
    const Axis wall{9, 0, 1, {Boundary::dirichlet, Boundary::dirichlet}};
    const Grid grid(3, {Axis{6, 0, 2 * api::pi}, wall, Axis{100, 0, 2 * api::pi}});
    Vector u, truth, out(grid.size()), scratch(grid.size());
    for_each_index(grid.points(), [&](const Extent &at, Index) {
        const auto [x, y, z] = grid.position(at);
        u.push_back(std::sin(x) * y * y * y * std::sin(2 * z));
        truth.push_back(std::cos(x) * 3 * y * y * 2 * std::cos(2 * z));
    });
    GridOperator::derivative(grid, {1, 1, 1}, orders_on(grid, spectral, 4)).apply(u, out, scratch);
    EXPECT_LT(api::relative_error(out, truth), 1e-12);
}

} // namespace
} // namespace hml
