#pragma once

#include <span>
#include <string>

namespace hml {

/// Refuses, with the system's reason, a path that is not a regular file that can be read.
void require_readable(const std::string &path);

/// Replaces the file at `path` in one step: after a failure or a kill at any moment, the old file is whole.
void write_atomically(const std::string &path, std::span<const char> bytes);

} // namespace hml
