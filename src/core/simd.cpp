#include "core/simd.hpp"

#include <algorithm>

namespace hml {
namespace {

int widest() {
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

int chosen = widest();

} // namespace

int vector_bytes() {
    return chosen;
}

void limit_vector_bytes(int bytes) {
    chosen = bytes > 0 ? std::min(bytes, widest()) : widest();
}

} // namespace hml
