#include "core/options.hpp"
#include "support/test.hpp"

namespace hml {
namespace {

const OptionTable table{{"width", Domain::positive(), "1", ""},
                        {"points", Domain::integer(1, 10).list(), "3", ""},
                        {"kind", Domain::choice("near|far"), "near", ""},
                        {"names", Domain::name().list(), "", ""},
                        {"quiet", Domain::flag(), "false", ""}};

TEST(Options, MeanTheSameHoweverTheyAreTyped) {
    for (const char *text :
         {"width=1e-4 points=2,3 kind=far quiet=true",
          "\xEF\xBB\xBFWIDTH = 1.0D-4\tPoints = 2, 3\r\nkind=FAR quiet=.true.\n",
          "width=1.0E-004, points=2,3, kind='far'; quiet=T", "names= width=0,0001 points=2,3 kind=far quiet=1"}) {
        const Options options(table, text);
        EXPECT_EQ(options.real("width"), 1e-4) << text;
        EXPECT_EQ(options.reals("points"), (Vector{2, 3})) << text;
        EXPECT_EQ(options.word("kind"), "far") << text;
        EXPECT_TRUE(options.flag("quiet")) << text;
    }
}

TEST(Options, AreRefusedByName) {
    EXPECT_REFUSED(Options(table, "widht=1"), "did you mean \"width\"");
    EXPECT_REFUSED(Options(table, "width=1 width=2"), "width twice");
    EXPECT_REFUSED(Options(table, "width=1,000"), "ambiguous");
    EXPECT_REFUSED(Options(table, "width=0"), "above 0");
    EXPECT_REFUSED(Options(table, "width=nan"), "width=nan");
    EXPECT_REFUSED(Options(table, "width="), "width takes");
    EXPECT_REFUSED(Options(table, "points=2.5"), "whole number");
    EXPECT_REFUSED(Options(table, "points=2 3"), "stray \"3\"");
    EXPECT_REFUSED(Options(table, "kind=middle"), "near, far");
    EXPECT_REFUSED(Options(table, "names=a,a"), "\"a\" twice");
}

TEST(Options, RefuseAKeyThatNothingRead) {
    const Options options(table, "width=2 quiet=true");
    EXPECT_EQ(options.real("width"), 2);
    EXPECT_REFUSED(options.finish("here"), "quiet does nothing here");
}

} // namespace
} // namespace hml
