#pragma once

#include <cfenv>
#include <cstdint>

namespace hml {

/// A thread's floating-point traps, flags, rounding and flush-to-zero mode.
class FloatState {
public:
    static FloatState current();
    /// No traps, round to nearest, and subnormals flushed to zero, since decaying bursts and optimiser moments
    /// would spend most of their time on them.
    static FloatState library();
    void install() const;

private:
#ifdef __x86_64__
    std::uint32_t sse_ = 0;
    std::uint16_t x87_ = 0;
#else
    std::fenv_t environment_{};
#endif
};

/// Holds a state for one scope and puts the earlier one back.
class FloatScope {
public:
    explicit FloatScope(const FloatState &state) : earlier_(FloatState::current()) { state.install(); }
    ~FloatScope() { earlier_.install(); }
    FloatScope(const FloatScope &) = delete;
    FloatScope &operator=(const FloatScope &) = delete;

    const FloatState &earlier() const { return earlier_; }

private:
    FloatState earlier_;
};

} // namespace hml
