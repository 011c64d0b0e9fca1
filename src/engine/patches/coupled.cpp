// Coupled patches: with n interior points, u[I, n] is u[., 0] interpolated one patch width ahead of patch I, and
// u[I, -1] is u[., n - 1] one width behind. Ghost and source then lie at the same place in the medium's period.

#include "engine/patches/bloch.hpp"
#include "engine/patches/patch_array.hpp"

#include "core/progress.hpp"
#include "engine/period.hpp"

#include <algorithm>

namespace hml {
namespace {

class CoupledPatches final : public PatchArray {
public:
    CoupledPatches(const Grid &grid, const Patch &shape, const MicroTraits &traits, int order)
        : PatchArray(grid, shape, traits.fields) {
        for (int a = 0; a < grid.dim(); ++a)
            for (const Index direction : {-1, 1})
                faces_.push_back(make_face(a, direction, order, !traits.along_axes_only));
    }

    Index closure(int axis, Index i) const override { return wrap(i, shape().interior[axis]); }

    void fill_ghosts(ConstValues /*state*/, Values padded, Vector &scratch) const override {
        const Index patches = grid().size();
        const Index padded_size = std::ssize(padded) / patches;
        for (const Face &face : faces_) {
            const Index count = std::ssize(face.ghosts);
            const Index stride = strides(grid().points())[face.axis];
            scratch.resize(std::max<std::size_t>(scratch.size(), 2 * count * patches));
            const Values sources = block(scratch, 0, count * patches);
            const Values ghosts = block(scratch, 1, count * patches);
            for (Index p = 0; p < patches; ++p)
                for (Index k = 0; k < count; ++k)
                    sources[p * count + k] = padded[p * padded_size + face.ghosts[k] - face.from_source];
            face.onward.apply(sources, ghosts, count * stride);

            for (Index p = 0; p < patches; ++p)
                for (Index k = 0; k < count; ++k)
                    padded[p * padded_size + face.ghosts[k]] = ghosts[p * count + k];
        }
    }

private:
    struct Face {
        int axis;
        std::vector<Index> ghosts; ///< In a patch's padded arrays, field by field
        Index from_source;
        AxisOperator onward;
    };

    /// Faces of later axes take in the ghosts of earlier ones, which fills the corners.
    Face make_face(int a, Index direction, int order, bool corners) const {
        const Patch &patch = shape();
        const Axis &axis = grid().axis(a);

        const Index shift = direction * patch.interior[a];
        const double offset = static_cast<double>(shift) * patch.spacing[a] / axis.spacing();
        Face face{a, {}, shift * strides(patch.padded())[a], AxisOperator::interpolation(axis, offset, order)};

        Extent first{}, count = patch.padded();
        for (int b = corners ? a : 0; b < patch.dim; ++b) {
            first[b] = b != a ? patch.ghosts : (direction > 0 ? patch.ghosts + patch.interior[a] : 0);
            count[b] = b != a ? patch.interior[b] : patch.ghosts;
        }
        for (Index field = 0; field < fields(); ++field)
            for_each_index(count, [&](const Extent &at, Index) {
                face.ghosts.push_back(field * volume(patch.padded()) +
                                      flatten({first[0] + at[0], first[1] + at[1], first[2] + at[2]}, patch.padded()));
            });
        return face;
    }

    std::vector<Face> faces_;
};

Extent patch_points(const EngineRequest &request) {
    const MicroTraits &traits = request.micro->traits();
    const int dim = traits.dim;
    Extent points{1, 1, 1}, whole{1, 1, 1};
    for (int a = 0; a < dim; ++a) {
        const Index period = std::max<Index>(request.period[a], 1);
        const Index fewest = (traits.ghosts + period - 1) / period * period;
        const bool given = request.options.given("patch_points");
        if (!given && request.period[a] == 0)
            fail(HML_ERROR_OPTION, "the model shows no period along {}; set patch_points", axis_name(a));
        if (request.period[a] == 0)
            warn(fmt::format("the model shows no period along {}, and coupled patches give wrong rates without one; "
                             "use scheme=buffered",
                             axis_name(a)));
        if (!patches_in_phase(request, a))
            fail(HML_ERROR_OPTION,
                 "scheme=coupled needs the grid's spacing along {} to be a whole number of the model's periods ({:g}); "
                 "change it, or set scheme=buffered",
                 axis_name(a), static_cast<double>(period) * traits.spacing[a]);
        points[a] = given ? static_cast<Index>(request.options.reals_per("patch_points", dim, "axis")[a]) : fewest;
        whole[a] = std::max(fewest, (points[a] + period / 2) / period * period);
    }
    if (points != whole)
        fail(
            HML_ERROR_OPTION,
            "patch_points={} must hold whole periods of {} points, and at least {} for the ghosts; set patch_points={}",
            as_list(points, dim), as_list(request.period, dim), traits.ghosts, as_list(whole, dim));
    for (int a = 0; a < dim; ++a)
        if (const double width = static_cast<double>(points[a]) * traits.spacing[a];
            width > (1 + 1e-9) * request.grid.axis(a).spacing())
            fail(HML_ERROR_OPTION,
                 "patch_points={} makes patches {:g} wide along {}, but they are only {:g} apart; use fewer points, a "
                 "coarser grid, or scheme=direct",
                 as_list(points, dim), width, axis_name(a), request.grid.axis(a).spacing());
    return points;
}

} // namespace

std::shared_ptr<Engine> make_coupled_engine(const EngineRequest &request) {
    // The fine structure of a lopsided medium has no mirror image, and extrapolating it past a free side is unstable.
    if (has_neumann_side(request.grid))
        fail(HML_ERROR_UNSUPPORTED, "scheme=coupled cannot take a Neumann side; set scheme=buffered");
    if (!request.grid.periodic())
        warn("coupled patches lose accuracy beside a Dirichlet side, and a law learned from rough states can be off by "
             "a percent; scheme=buffered does not");
    const int order = request.order(true);
    const Patch shape = request.micro->patch(patch_points(request));
    const bool shortcuts = request.options.word("path") == "auto";
    request.options.finish("with scheme=coupled");

    const auto patches = std::make_shared<CoupledPatches>(request.grid, shape, request.micro->traits(), order);
    EngineReport report{"coupled", order_text(order)};
    report.space_share = space_share(request.grid, shape);
    report.settings = {{"patch_points", Vector(shape.interior.begin(), shape.interior.begin() + shape.dim)}};
    if (shortcuts && bloch_applies(*request.micro, request.grid, shape))
        return make_bloch_engine(request, {patches, patches}, report, order);
    return std::make_shared<PatchEngine>(request, PatchEngine::Parts{patches, patches}, report);
}

} // namespace hml
