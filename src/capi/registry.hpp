#pragma once

#include "base/types.hpp"

#include <memory>

namespace hml::capi {

// A handle is not an address but a slot's number with a count of that slot's uses. So one that is stale, of the wrong
// kind or plain garbage is found out without being followed, and destroying it twice does no harm.

void *open_handle(const char *kind, std::shared_ptr<void> object);
/// Takes no lock. `name` is the argument's, for the message.
const std::shared_ptr<void> &find_handle(const void *handle, const char *kind, const char *name);
/// False if it is not a live handle of this kind.
bool close_handle(const void *handle, const char *kind) noexcept;

Index live_handles();

} // namespace hml::capi
