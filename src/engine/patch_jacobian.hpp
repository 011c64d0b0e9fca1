#pragma once

#include "micro/micro.hpp"
#include "system/differences.hpp"

namespace hml {

/// The pattern of a micro-model's Jacobian on padded arrays. The rows of ghosts are empty.
SparseMatrix padded_pattern(const MicroTraits &traits, const Patch &patch);

/// The size of each field of a patch's state, for finite differences.
Vector patch_scales(ConstValues u, Index fields);

/// The mean diffusivity that a Jacobian on padded arrays stands for, along each axis, in the field that has the
/// most. It bounds how fast the edge of a patch makes itself felt inside.
Point spreading(const SparseMatrix &jacobian, const Patch &patch);

} // namespace hml
