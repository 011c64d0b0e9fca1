// What the library is held against where no peer is: the core's peak, and loops written by hand for one PDE.
#include <benchmark/benchmark.h>

#include <array>
#include <cmath>
#include <cstring>
#include <vector>

#if defined(__x86_64__) && !defined(__clang__)
#define FOR_EACH_PROCESSOR __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

namespace {

constexpr int rounds = 100000, chains = 12;

/// Independent chains of multiply-adds that never leave the registers. Returns how many it did.
template <int bytes>
[[gnu::always_inline]] inline double multiply_add(float factor) {
    using Pack [[gnu::vector_size(bytes)]] = float;
    Pack sums[chains] = {};
    for (int k = 0; k < chains; ++k)
        sums[k] += factor * static_cast<float>(k);
    for (int round = 0; round < rounds; ++round)
#pragma GCC unroll 12
        for (Pack &sum : sums)
            sum = sum * factor + factor;
    for (int k = 1; k < chains; ++k)
        sums[0] += sums[k];
    std::array<float, bytes / 4> total{};
    std::memcpy(total.data(), &sums[0], bytes);
    benchmark::DoNotOptimize(total);
    return rounds * chains * (bytes / 4.0);
}

#ifdef __x86_64__
[[gnu::target("avx512f")]] double with_avx512(float factor) {
    return multiply_add<64>(factor);
}

[[gnu::target("avx2,fma")]] double with_avx2(float factor) {
    return multiply_add<32>(factor);
}
#endif

double with_widest(float factor) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f"))
        return with_avx512(factor);
    if (__builtin_cpu_supports("fma"))
        return with_avx2(factor);
#endif
    return multiply_add<16>(factor);
}

void peak(benchmark::State &state) {
    float factor = 0.5;
    benchmark::DoNotOptimize(factor);
    while (state.KeepRunning())
        state.counters["units"] = with_widest(factor);
}
BENCHMARK(peak);

constexpr int n = 1024;

/// The two PDEs of law_bench.cpp, on a periodic grid.
template <bool advection>
[[gnu::always_inline]] inline void rows(const double *u, double *rate, double h) {
    const double diffusion = 0.5 / (h * h), speed = 0.5 / h;
    for (long j = 0; j < n; ++j) {
        const double *row = u + j * n, *north = u + (j + 1) % n * n, *south = u + (j + n - 1) % n * n;
        double *__restrict out = rate + j * n;
        const auto point = [&](int i, int west, int east) {
            const double v = row[i], smoothing = diffusion * (row[east] + row[west] + north[i] + south[i] - 4 * v);
            return advection ? smoothing - speed * v * (row[east] - row[west] + north[i] - south[i])
                             : smoothing + v - v * v * v;
        };
        out[0] = point(0, n - 1, 1);
        for (int i = 1; i < n - 1; ++i)
            out[i] = point(i, i - 1, i + 1);
        out[n - 1] = point(n - 1, n - 2, 0);
    }
}

FOR_EACH_PROCESSOR void hand_rate(bool advection, const double *u, double *rate, double h) {
    if (advection)
        rows<true>(u, rate, h);
    else
        rows<false>(u, rate, h);
}

void hand_loop(benchmark::State &state) {
    std::vector<double> u(std::size_t{n} * n), rate(u.size());
    for (std::size_t k = 0; k < u.size(); ++k)
        u[k] = std::sin(static_cast<double>(k));
    while (state.KeepRunning()) {
        hand_rate(state.range(0) == 1, u.data(), rate.data(), 6.28 / n);
        benchmark::ClobberMemory();
    }
}
BENCHMARK(hand_loop)->Arg(0)->Arg(1);

} // namespace
