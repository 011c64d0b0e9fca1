#include "runtime/threads.hpp"

#include "runtime/call.hpp"

#include <omp.h>
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <exception>
#include <mutex>

namespace hml {
namespace {

std::atomic<int> chosen_limit = 0;
std::atomic<bool> forked = false;
thread_local bool worker = false;

// The OpenMP runtime's threads do not survive a fork, and a child that waits for them hangs.
[[maybe_unused]] const int fork_handler = pthread_atfork(nullptr, nullptr, [] { forked = true; });

/// This process's share of the node's cores when an MPI launcher has put several ranks there, otherwise all.
int fair_share() {
    const long cores = std::max(1L, sysconf(_SC_NPROCESSORS_ONLN));
    if (!std::getenv("OMP_NUM_THREADS"))
        for (const char *name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE",
                                 "PMI_LOCAL_SIZE", "PALS_LOCAL_SIZE", "SLURM_STEP_TASKS_PER_NODE"})
            if (const char *text = std::getenv(name))
                return static_cast<int>(std::max(1L, cores / std::max(1L, std::strtol(text, nullptr, 10))));
    return std::numeric_limits<int>::max();
}

} // namespace

void set_thread_limit(int threads) {
    chosen_limit = threads;
}

int thread_limit() {
    static const int share = fair_share();
    const int chosen = chosen_limit;
    return chosen > 0 ? chosen : std::min(share, omp_get_max_threads());
}

int available_threads() {
    return forked || omp_get_level() > 0 ? 1 : thread_limit();
}

bool on_worker_thread() {
    return worker;
}

void run_parallel(Index count, int threads, void (*body)(const void *, Index, int), const void *context) {
    const Call *parent = Call::current();
    std::atomic<Index> next = 0;
    std::mutex mutex;
    std::exception_ptr failure;
    Index failed_item = count;

    const auto work = [&](int thread) {
        for (Index i = next++; i < count; i = next++) {
            try {
                body(context, i, thread);
            } catch (...) {
                next = count;
                const std::scoped_lock lock(mutex);
                if (i < failed_item) {
                    failed_item = i;
                    failure = std::current_exception();
                }
            }
        }
    };
#pragma omp parallel num_threads(std::min(threads, available_threads()))
    {
        if (const int thread = omp_get_thread_num(); thread == 0) {
            work(0);
        } else {
            const Call share(parent);
            worker = true;
            work(thread);
            worker = false;
        }
    }
    if (failure)
        std::rethrow_exception(failure);
}

SerialScope::SerialScope() : earlier_(omp_get_max_threads()) {
    if (earlier_ != 1)
        omp_set_num_threads(1);
}

SerialScope::~SerialScope() {
    if (earlier_ != 1)
        omp_set_num_threads(earlier_);
}

} // namespace hml
