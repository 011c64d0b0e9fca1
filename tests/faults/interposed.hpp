// Counts, and spoils, what the library asks of the system.
#pragma once

#include <atomic>

namespace interposed {

extern std::atomic<long> allocations, locks;
/// When this many more uses of `new` have passed, one fails. Negative for never.
extern std::atomic<long> news_left;
/// When this many more bytes are written to files, the disk is full, or the process is killed.
extern long bytes_left;
extern bool kill_then;

} // namespace interposed
