#include "support/laws.hpp"
#include "support/test.hpp"

#include <filesystem>
#include <fstream>

namespace api {
namespace {

class Files : public testing::Test {
protected:
    void TearDown() override { std::filesystem::remove(path); }

    Dataset load_dataset() const {
        return own(hml_dataset_destroy,
                   [&](hml_dataset **out) { return hml_dataset_load(path.c_str(), nullptr, out); });
    }
    Operator load_operator() const {
        return own(hml_operator_destroy,
                   [&](hml_operator **out) { return hml_operator_load(path.c_str(), nullptr, out); });
    }

    const std::string path = testing::UnitTest::GetInstance()->current_test_info()->name() + std::string(" déjà.h5");
};

TEST_F(Files, KeepADatasetWhole) {
    const Grid square = grid({5, 4}, {3, 2}, "boundary=dirichlet,periodic");
    const Dataset data = generate(engine(plane_medium(), square, "scheme=buffered"), square, "trajectories=12");
    check(hml_dataset_save(data.get(), path.c_str(), nullptr));
    const Dataset back = load_dataset();
    for (int i = 0; i < 12; ++i) {
        EXPECT_EQ(trajectory(back, i).times, trajectory(data, i).times);
        EXPECT_EQ(trajectory(back, i).states, trajectory(data, i).states);
        EXPECT_EQ(trajectory(back, i).rates, trajectory(data, i).rates);
    }
    EXPECT_EQ(text(train(back), "summary"), text(train(data), "summary"));
    EXPECT_REFUSED(load_operator(), "homogml dataset");
}

TEST_F(Files, KeepEveryKindOfOperatorWhole) {
    const Grid ring = grid({16}, {2 * pi});
    const Vector u = random_state(ring, "amplitude=0.2");
    for (const char *options :
         {"hidden=0", "", "degree=1 iterations=2", "recipe=paper steps=100", "architecture=discretized iterations=2"}) {
        const Operator op = train(cubic_data(), options);
        check(hml_operator_save(op.get(), path.c_str(), nullptr));
        EXPECT_EQ(rate(system(load_operator(), ring), u), rate(system(op, ring), u)) << options;
        EXPECT_EQ(text(load_operator(), "summary"), text(op, "summary"));
    }
}

TEST_F(Files, ThatAreDamagedAreRefusedOrGiveTheSameAnswers) {
    const Operator op = train(cubic_data(), "hidden=4 steps=3000");
    check(hml_operator_save(op.get(), path.c_str(), nullptr));
    std::ifstream in(path, std::ios::binary);
    const std::string whole(std::istreambuf_iterator<char>(in), {});
    int refused = 0;
    for (std::size_t at = 0; at < whole.size(); at += 37)
        for (const bool truncate : {false, true}) {
            std::string damaged = whole;
            damaged[at] = static_cast<char>(damaged[at] ^ (1 << at % 8));
            std::ofstream(path, std::ios::binary) << (truncate ? whole.substr(0, at) : damaged);
            refused += error_of([&] {
                           EXPECT_EQ(eval(load_operator(), {0.3, 0.2, 0.1}), eval(op, {0.3, 0.2, 0.1}));
                       }).empty()
                           ? 0
                           : 1;
        }
    EXPECT_GT(refused, std::ssize(whole) / 37);
}

} // namespace
} // namespace api
