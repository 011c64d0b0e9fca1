#include "engine/padding.hpp"

namespace hml {

Padding::Padding(const Patch &shape, Index patches)
    : patches_(patches), points_(volume(shape.padded())), length_(shape.interior[0]) {
    shape.for_each_line([&](Index line, Index) { line_starts_.push_back(line); });
}

template <class Body>
void Padding::for_each_value(Index padded_size, const Body &body) const {
    const Index fields = padded_size / (patches_ * points_);
    Index packed = 0;
    for (Index field = 0; field < fields; ++field)
        for (Index patch = 0; patch < patches_; ++patch)
            for (const Index line : line_starts_)
                for (Index i = 0; i < length_; ++i)
                    body(packed++, (patch * fields + field) * points_ + line + i);
}

void Padding::pad(ConstValues state, Values padded) const {
    for_each_value(std::ssize(padded), [&](Index packed, Index p) { padded[p] = state[packed]; });
}

void Padding::unpad(ConstValues padded, Values state) const {
    for_each_value(std::ssize(padded), [&](Index packed, Index p) { state[packed] = padded[p]; });
}

} // namespace hml
