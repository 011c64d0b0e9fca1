#include "interposed.hpp"

#include <dlfcn.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <new>

namespace interposed {

std::atomic<long> allocations = 0, locks = 0, news_left = -1;
long bytes_left = -1;
bool kill_then = false;

} // namespace interposed

using namespace interposed;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved ones.
extern "C" {

#ifndef __SANITIZE_ADDRESS__
void *__libc_malloc(std::size_t size);
void *__libc_calloc(std::size_t count, std::size_t size);
void *__libc_realloc(void *old, std::size_t size);
void *__libc_memalign(std::size_t alignment, std::size_t size);

void *malloc(std::size_t size) noexcept {
    ++allocations;
    return __libc_malloc(size);
}

void *calloc(std::size_t count, std::size_t size) noexcept {
    ++allocations;
    return __libc_calloc(count, size);
}

void *realloc(void *old, std::size_t size) noexcept {
    ++allocations;
    return __libc_realloc(old, size);
}

void *aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
    ++allocations;
    return __libc_memalign(alignment, size);
}

int posix_memalign(void **out, std::size_t alignment, std::size_t size) noexcept {
    *out = aligned_alloc(alignment, size);
    return *out ? 0 : ENOMEM;
}

int pthread_mutex_lock(pthread_mutex_t *mutex) noexcept {
    static std::atomic<int (*)(pthread_mutex_t *)> real = nullptr;
    if (!real)
        real = reinterpret_cast<int (*)(pthread_mutex_t *)>(dlsym(RTLD_NEXT, "pthread_mutex_lock"));
    ++locks;
    return real.load()(mutex);
}
#endif

ssize_t write(int file, const void *bytes, std::size_t count) {
    if (file > 2 && bytes_left == 0) {
        if (kill_then)
            raise(SIGKILL);
        errno = ENOSPC;
        return -1;
    }
    if (file > 2 && bytes_left > 0) {
        count = std::min<std::size_t>(count, bytes_left);
        bytes_left -= static_cast<long>(count);
    }
    return syscall(SYS_write, file, bytes, count);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

void *operator new(std::size_t size) {
    void *bytes = news_left >= 0 && news_left-- == 0 ? nullptr : malloc(size);
    if (!bytes)
        throw std::bad_alloc();
    return bytes;
}

void *operator new(std::size_t size, const std::nothrow_t & /*tag*/) noexcept {
    return malloc(size);
}

void operator delete(void *bytes) noexcept {
    free(bytes);
}

void operator delete(void *bytes, std::size_t /*size*/) noexcept {
    free(bytes);
}
