#include "support/laws.hpp"
#include "support/test.hpp"

#include <thread>

namespace api {
namespace {

// `./run sanitize thread` runs this under ThreadSanitizer, which cannot see into OpenMP. So the threads are the host's.
TEST(Concurrent, QueriesOfOneOperatorGiveEachThreadTheSameAnswers) {
    check(hml_set_threads(1));
    const Grid ring = grid({128}, {2 * pi});
    const Vector u = random_state(ring, "amplitude=0.2 max_waves=3");
    const Engine patches = engine(medium({2}, {1e-3}, {1, 3}), ring, "scheme=buffered");
    for (const char *options :
         {"degree=1 hidden=4 iterations=1", "architecture=flux hidden=0", "architecture=sparse"}) {
        const Operator op = train(cubic_data(), options);
        const Vector inputs(600 * std::lround(values(op, "inputs")[0]), 0.1);
        const auto answers = [&] {
            Vector distance(600);
            check(hml_operator_trust(op.get(), 600, inputs.data(), std::ssize(inputs) / 600, distance.data()));
            const std::string error = error_of([&] { system(op, ring, "nothing=1"); });
            return std::tuple(eval(op, inputs), rate(system(op, ring), u), rate(system(op, ring, "derivatives=4"), u),
                              rate(system(patches), u), distance, error);
        };
        std::vector<decltype(answers())> found(4);
        std::vector<std::jthread> threads;
        threads.reserve(found.size());
        for (auto &own : found)
            threads.emplace_back([&] {
                for (int round = 0; round < 20; ++round)
                    own = answers();
            });
        threads.clear();
        EXPECT_EQ(std::ranges::count(found, answers()), 4) << options;
    }
    check(hml_set_threads(0));
}

TEST(Pointwise, RefusesOutputsThatOverlapItsInputs) {
    Vector both(30, 0.1);
    EXPECT_REFUSED(check(hml_operator_eval(train(cubic_data()).get(), 10, both.data(), 3, &both[20], 1)), "overlaps");
}

} // namespace
} // namespace api
