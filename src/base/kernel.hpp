#pragma once

#include <cstdint> // Any header of the C library says whether that is glibc.

/// Compiles a function for AVX-512, for AVX2 and for plain x86-64; the loader picks the one that the processor runs.
/// The choice is made before ThreadSanitizer has started, so its builds keep the plain one.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(__SANITIZE_THREAD__)
#define HML_KERNEL __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define HML_KERNEL
#endif
