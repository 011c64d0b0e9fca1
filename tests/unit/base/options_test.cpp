#include "base/options.hpp"
#include "support/test.hpp"

namespace hml {
namespace {

const OptionTable table{{"width", Domain::positive(), "1", ""},
                        {"points", Domain::integer(1, 10).list(), "3", ""},
                        {"kind", Domain::choice("near|far"), "near", ""},
                        {"names", Domain::name().list(), "", ""},
                        {"quiet", Domain::flag(), "false", ""},
                        {"levels", Domain::real().list(), "", ""},
                        {"order", Domain::choice("2|4|gap-tooth"), "2", ""}};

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

TEST(Options, ReadWhatInputFilesAndEditorsWrite) {
    const Options options(
        table, "# a=b\r\nwidth\u00A0=\u2009\u201C2.5-100\u201D ! was 3, 4\rlevels=\u22121.5,+2D0\u2028order=Gap_Tooth");
    EXPECT_EQ(options.real("width"), 2.5e-100);
    EXPECT_EQ(options.reals("levels"), (Vector{-1.5, 2}));
    EXPECT_EQ(options.word("order"), "gap-tooth");
    for (const char *text : {"order=4.0", "order=04", "order=4,0", "order=+4", "order=4.000E+000"})
        EXPECT_EQ(Options(table, text).word("order"), "4") << text;
}

TEST(Options, TakeADecimalCommaWhereOnlyOneNumberCanBeMeant) {
    EXPECT_EQ(Options(table, "width=1,5D-3").real("width"), 1.5e-3);
    EXPECT_EQ(Options(table, "levels=0,05").reals("levels"), Vector{0.05});
    EXPECT_EQ(Options(table, "levels=-1,5").reals("levels", 1), Vector{-1.5});
    EXPECT_EQ(Options(table, "levels=-1,5").reals("levels", 2), (Vector{-1, 5}));
    EXPECT_EQ(Options(table, "levels=1,5").reals_per("levels", 3, "axis"), Vector(3, 1.5));
    EXPECT_EQ(Options(table, "levels=1, 5").reals_per("levels", 2, "axis"), (Vector{1, 5}));
    EXPECT_EQ(Options(table, "levels=1, 5").text(), "levels=1, 5");
    EXPECT_EQ(Options(table, "levels=[1,5] width=0,5").reals("levels"), (Vector{1, 5}));
    EXPECT_REFUSED(Options(table, "levels=1,5").reals_per("levels", 2, "axis"), "levels=1,5 is ambiguous");
    EXPECT_REFUSED(Options(table, "levels=1,5").reals("levels"), "levels=1,5 is ambiguous");
    EXPECT_REFUSED(Options(table, "levels=1,000").reals("levels", 1), "levels=1,000 is ambiguous");
    EXPECT_REFUSED(Options(table, "levels=1,500").reals("levels", 1), "levels=1,500 is ambiguous");
    EXPECT_REFUSED(Options(table, "width=1, 5"), "width takes");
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
