#include "engine/patches/box_coupling.hpp"

#include <algorithm>

namespace hml {

BoxCoupling::BoxCoupling(const Patch &patch, const MicroTraits &traits, const Sides &sides)
    : Coupling({patch}, traits.state_fields), traits_(traits), sides_(sides) {}

Index BoxCoupling::closure(int axis, Index i) const {
    const Index n = shape().interior[axis];
    if (sides_[axis][0] == Boundary::periodic)
        return wrap(i, n);
    return std::clamp<Index>(i < 0 ? -i : 2 * (n - 1) - i, 0, n - 1);
}

bool BoxCoupling::closed() const {
    // With one ghost, only the fixed point itself sees past a Dirichlet side.
    return shape().ghosts == 1 || std::ranges::none_of(sides_, [](const auto &pair) {
               return pair[0] == Boundary::dirichlet || pair[1] == Boundary::dirichlet;
           });
}

void BoxCoupling::fill_ghosts(ConstValues /*state*/, Values padded, Vector & /*scratch*/) const {
    const Patch &patch = shape();
    const Extent points = patch.padded();
    for (int a = 0; a < patch.dim; ++a) {
        const Index stride = strides(points)[a];
        const Index n = patch.interior[a];
        Extent face = points;
        face[a] = 1;
        for (Index field = 0; field < fields(); ++field)
            for_each_index(face, [&](const Extent &at, Index) {
                double *line = &padded[field * volume(points) + flatten(at, points) + patch.ghosts * stride];
                for (Index g = 1; g <= patch.ghosts; ++g)
                    for (const Index i : {-g, n - 1 + g}) {
                        const Boundary side = sides_[a][i < 0 ? 0 : 1];
                        const Index other = side == Boundary::neumann ? traits_.mirrored(a, field) - field : 0;
                        const double image = line[other * volume(points) + closure(a, i) * stride];
                        line[i * stride] =
                            side == Boundary::dirichlet ? 2 * line[(i < 0 ? 0 : n - 1) * stride] - image : image;
                    }
            });
    }
}

void BoxCoupling::constrain(Values rate) const {
    const Extent &n = shape().interior;
    for (int a = 0; a < shape().dim; ++a)
        for (int side = 0; side < 2; ++side) {
            if (sides_[a][side] != Boundary::dirichlet)
                continue;
            Extent face = n;
            face[a] = 1;
            for (Index field = 0; field < fields(); ++field)
                for_each_index(face, [&](Extent at, Index) {
                    at[a] = side * (n[a] - 1);
                    rate[field * volume(n) + flatten(at, n)] = 0;
                });
        }
}

} // namespace hml
