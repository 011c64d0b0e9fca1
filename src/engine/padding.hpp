#pragma once

#include "micro/patch.hpp"

namespace hml {

/// Copies between a fine state (interior, patches, fields) and its padded form (padded, fields, patches), for any
/// number of fields.
class Padding {
public:
    Padding(const Patch &shape, Index patches);

    /// Leaves the ghosts as they are.
    void pad(ConstValues state, Values padded) const;
    void unpad(ConstValues padded, Values state) const;

private:
    template <class Body>
    void for_each_value(Index padded_size, const Body &body) const;

    Index patches_, points_, length_;
    std::vector<Index> line_starts_;
};

} // namespace hml
