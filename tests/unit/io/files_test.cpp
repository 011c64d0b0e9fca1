#include "support/laws.hpp"
#include "support/test.hpp"

#include <filesystem>
#include <fstream>

#include <hdf5.h>

namespace api {
namespace {

class Files : public testing::Test {
protected:
    void TearDown() override { std::filesystem::remove(path); }

    const std::string path = testing::UnitTest::GetInstance()->current_test_info()->name() + std::string(" déjà.h5");
};

TEST_F(Files, KeepADatasetWhole) {
    const Grid square = grid({5, 4}, {3, 2}, "boundary=dirichlet,periodic");
    const Dataset data = generate(engine(plane_medium(), square, "scheme=buffered"), square, "trajectories=12");
    check(hml_dataset_save(data.get(), path.c_str(), nullptr));
    const Dataset back = load_dataset(path);
    for (int i = 0; i < 12; ++i) {
        EXPECT_EQ(trajectory(back, i).times, trajectory(data, i).times);
        EXPECT_EQ(trajectory(back, i).states, trajectory(data, i).states);
        EXPECT_EQ(trajectory(back, i).rates, trajectory(data, i).rates);
    }
    EXPECT_EQ(text(train(back), "summary"), text(train(data), "summary"));
    EXPECT_REFUSED(load_operator(path), "homogml dataset");
}

TEST_F(Files, KeepEveryKindOfOperatorWhole) {
    const Grid ring = grid({16}, {2 * pi});
    const Vector u = random_state(ring, "amplitude=0.2");
    for (const char *options :
         {"hidden=0", "", "degree=1 iterations=2", "recipe=paper steps=100", "architecture=discretized iterations=2"}) {
        const Operator op = train(cubic_data(), options);
        check(hml_operator_save(op.get(), path.c_str(), nullptr));
        EXPECT_EQ(rate(system(load_operator(path), ring), u), rate(system(op, ring), u)) << options;
        EXPECT_EQ(text(load_operator(path), "summary"), text(op, "summary"));
    }
}

/// Truncates the file, or flips a bit, at many places. `same` loads it and compares.
void expect_refused_or_same(Text path, const std::function<bool()> &same) {
    std::ifstream in(path, std::ios::binary);
    const std::string whole(std::istreambuf_iterator<char>(in), {});
    // A study of every bit sets this.
    const bool every = std::getenv("HOMOGML_EVERY_BIT") != nullptr;
    int refused = 0;
    for (std::size_t bit = 0; bit < 8 * whole.size(); bit += every ? 1 : 131) {
        std::string flipped = whole;
        flipped[bit / 8] = static_cast<char>(flipped[bit / 8] ^ (1 << bit % 8));
        for (const std::string &damaged : {flipped, whole.substr(0, bit / 8)}) {
            std::ofstream(path, std::ios::binary) << damaged;
            refused += error_of([&] { EXPECT_TRUE(same()) << "bit " << bit; }).empty() ? 0 : 1;
            if (bit % 8 != 0)
                break;
        }
    }
    EXPECT_GT(refused, std::ssize(whole) / 37);
    EXPECT_EQ(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL), 0) << "a refusal left something open";
}

TEST_F(Files, OfOperatorsThatAreDamagedAreRefusedOrGiveTheSameAnswers) {
    const Operator op = train(cubic_data(), "degree=1 hidden=4 iterations=9 samples=100");
    save(op, path);
    expect_refused_or_same(path, [&] {
        const Operator back = load_operator(path);
        return eval(back, {0.3, 0.2, 0.1}) == eval(op, {0.3, 0.2, 0.1}) && text(back, "summary") == text(op, "summary");
    });
}

TEST_F(Files, OfDatasetsThatAreDamagedAreRefusedOrGiveTheSameAnswers) {
    const Grid ring = grid({4}, {1});
    const Dataset data =
        generate(engine(medium({2}, {1e-3}, {1, 3}), ring), ring, "trajectories=2 end_time=1e-3 interval=1e-3");
    save(data, path);
    expect_refused_or_same(path, [&] {
        const Dataset back = load_dataset(path);
        return values(back, "upper") == values(data, "upper") &&
               values(back, "snapshots") == values(data, "snapshots") && trajectory(back, 0) == trajectory(data, 0) &&
               trajectory(back, 1) == trajectory(data, 1);
    });
}

} // namespace
} // namespace api
