#include "support/test.hpp"

namespace api {
namespace {

double slowest_rate(const Engine &patches, const Grid &ring) {
    return rate(system(patches), sample(ring, [](double x, double, double) { return std::cos(2 * pi * x); }))[0];
}

TEST(CoarseErrors, AreWarnedOfWithTheirTrueSize) {
    const Micro micro = medium({2}, {1e-4}, {0.01, 1}, "values=bonds");
    const double truth = -4 * pi * pi * 2 / 101;
    for (const int64_t points : {8, 32})
        for (const std::string scheme : {"scheme=coupled", "scheme=coupled path=general", "scheme=buffered"}) {
            const Grid ring = grid({points}, {1});
            const Engine patches = engine(micro, ring, scheme + " order=2");
            const std::string warning = hml_last_warning();
            const double error = std::abs(slowest_rate(patches, ring) / truth - 1);
            EXPECT_EQ(static_cast<bool>(contains(warning, "order=2 on this grid")), error > 0.01) << scheme;
            EXPECT_NEAR(values(patches, "grid_error")[0] / error, 1, 0.05) << scheme;
        }
}

TEST(CoarseErrors, AreMeasuredForACallbackToo) {
    const Grid ring = grid({10}, {1});
    const Micro micro = rate_model({1e-3}, [](const hml_patch &patch, double, const double *u, double *rate) {
        const auto flux = [&](int64_t i) {
            const bool even = std::llround(patch.origin[0] / 1e-3 + static_cast<double>(i) + 0.25) % 2 == 0;
            return (even ? 1e6 : 3e7) * (u[i + 1] - u[i]);
        };
        for (int64_t i = 1; i + 1 < patch.points[0]; ++i)
            rate[i] = flux(i) - flux(i - 1) - 5 * u[i];
        return 0;
    });
    const Engine patches = engine(micro, ring, "order=2");
    const double error = std::abs((slowest_rate(patches, ring) + 5) / (-4 * pi * pi * 60 / 31) - 1);
    EXPECT_NEAR(values(patches, "grid_error")[0] / error, 1, 0.05);
}

TEST(CoarseErrors, IncludeScalesThatAreNotApart) {
    const Micro micro = medium({10}, {0.0125}, {1, 1, 1, 1, 1, 5, 5, 5, 5, 5});
    for (const char *scheme : {"scheme=coupled", "scheme=buffered"}) {
        engine(micro, grid({8}, {1}), scheme);
        EXPECT_TRUE(contains(hml_last_warning(), "not well apart")) << scheme;
    }
}

TEST(CoarseErrors, AreNotRaisedByGoodSettingsOrWithoutTheCheck) {
    engine(plane_medium(), plane_grid());
    EXPECT_STREQ(hml_last_warning(), "");
    engine(line_medium(), grid({41}, {1}, "boundary=dirichlet"), paper_patches);
    EXPECT_STREQ(hml_last_warning(), "");
    engine(line_medium(), grid({6}, {1}), "order=2 tooth_width=1e-4 patch_width=2e-3 burst_time=1e-6 check=false");
    EXPECT_STREQ(hml_last_warning(), "");
}

} // namespace
} // namespace api
