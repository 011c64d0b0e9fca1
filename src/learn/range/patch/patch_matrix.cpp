#include "learn/range/patch/patch_matrix.hpp"

#include "base/vectors.hpp"
#include "engine/patch_jacobian.hpp"

namespace hml {
namespace {

SparseMatrix pattern_of(const FineModel &model, bool along_axes_only) {
    MicroTraits traits = model.micro.traits();
    traits.fields = traits.state_fields;
    traits.along_axes_only = along_axes_only;
    return padded_pattern(traits, model.shape);
}

} // namespace

PatchMatrix::PatchMatrix(FrozenPatch &patch, bool along_axes_only)
    : patch_(patch), padded_(pattern_of(patch.model, along_axes_only)), differences_(padded_) {
    const Index row = patch.entry_of(0);
    const Extent from = unflatten(row, patch.model.shape.padded());
    for (Index e = padded_.starts[row]; e < padded_.starts[row + 1]; ++e) {
        const Extent to = unflatten(padded_.columns[e] % patch.model.points, patch.model.shape.padded());
        offsets_.push_back({to[0] - from[0], to[1] - from[1], to[2] - from[2]});
    }
}

void PatchMatrix::fill(ConstValues steps) {
    Vector scales(steps.begin(), steps.end());
    scale(1 / difference_step, scales);
    const auto supply = [&](ConstValues state, Values out) {
        std::copy_n(patch_.terms(state, 1).begin(), out.size(), out.begin());
    };
    differences_.fill(supply, patch_.loaded(), scales, padded_);
}

} // namespace hml
