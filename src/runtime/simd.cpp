#include "runtime/simd.hpp"

#include <algorithm>

namespace hml {

int widest_vector_bytes() {
#ifdef __x86_64__
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw"))
        return 64;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return 32;
#endif
    return 16;
}

namespace {

int chosen = widest_vector_bytes();

} // namespace

int vector_bytes() {
    return chosen;
}

void limit_vector_bytes(int bytes) {
    chosen = bytes > 0 ? std::min(bytes, widest_vector_bytes()) : widest_vector_bytes();
}

} // namespace hml
