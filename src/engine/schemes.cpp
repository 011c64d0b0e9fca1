#include "engine/schemes.hpp"

#include "engine/period.hpp"
#include "grid/axis_operator.hpp"

#include <algorithm>

namespace hml {

const OptionTable &engine_options() {
    static const OptionTable table{
        {"scheme", Domain::choice("buffered|coupled|gap-tooth|direct"), "",
         "By default `buffered` if tooth_width, patch_width or burst_time is given, on a grid that is not periodic, or "
         "for a very fine lattice on a line; else `coupled`."},
        {"order", Domain::choice("2|4|6|8|spectral"), "",
         "The order of the interpolation between patches. `spectral` is for `coupled` on a periodic grid, and its "
         "default there. Elsewhere the default is the highest up to 6 that the grid has points for."},
        {"tooth_width", Domain::positive().list(), "",
         "The width that the coarse state is a mean over: one value, or one per axis. It must hold whole periods; by "
         "default, one. Not for `coupled`."},
        {"patch_width", Domain::positive().list(), "",
         "`buffered`: the tooth and its buffers, between fixed ends. By default wide enough for an error near 1e-5."},
        {"burst_time", Domain::positive(), "",
         "`buffered`: how long each burst runs. By default long enough to heal to an error near 1e-5."},
        {"lift_degree", Domain::integer(1, 8), "",
         "`buffered`: the highest derivative that the lifted profile carries. By default twice the model's ghosts."},
        {"patch_points", Domain::integer(1, 1e9).list(), "",
         "`coupled`: interior points of a patch: one value, or one per axis. It must hold whole periods; by default, "
         "one."},
        {"path", Domain::choice("auto|general"), "auto",
         "`auto` takes the shortcuts that a linear model allows; `general` treats it like any other."},
        {"check", Domain::flag(), "true", "Test the settings with probe runs, and refuse or warn."},
        {"typical_state", Domain::real().list(), "",
         "A typical value of each field, at which probes run. By default 1."},
        parameter_values_option};
    return table;
}

bool has_neumann_side(const Grid &grid) {
    for (int a = 0; a < grid.dim(); ++a)
        if (std::ranges::count(grid.axis(a).sides, Boundary::neumann) > 0)
            return true;
    return false;
}

int EngineRequest::order(bool spectral_allowed) const {
    Index fewest = max_elements;
    for (int a = 0; a < grid.dim(); ++a) // One-sided stencils take one point more.
        if (grid.axis(a).points > 1)
            fewest = std::min(fewest, grid.axis(a).points - (grid.axis(a).periodic() ? 0 : 1));
    const int highest = static_cast<int>(std::clamp<Index>((fewest - 1) / 2 * 2, 2, 8));
    const bool can_be_spectral = spectral_allowed && grid.periodic();
    if (!options.given("order"))
        return can_be_spectral ? spectral : std::min(highest, 6);
    const int order = read_order(options.word("order"));
    if (order == spectral && !can_be_spectral)
        fail(HML_ERROR_OPTION, "order=spectral needs scheme=coupled on a periodic grid; set order={}",
             std::min(highest, 6));
    if (order > highest && !grid.periodic())
        fail(HML_ERROR_OPTION, "order={} needs {} points along each axis; set order={}, or refine the grid", order,
             order + 2, highest);
    return order;
}

Point EngineRequest::tooth_cells() const {
    Point cells{1, 1, 1};
    for (int a = 0; a < grid.dim(); ++a) {
        const double spacing = micro->traits().spacing[a];
        const auto whole = static_cast<double>(period[a]);
        if (!options.given("tooth_width")) {
            if (period[a] == 0)
                fail(HML_ERROR_OPTION,
                     "the model shows no period along {}; set tooth_width to the width to average over", axis_name(a));
            cells[a] = whole;
            continue;
        }
        const double width = options.reals_per("tooth_width", grid.dim(), "axis")[a];
        if (width > grid.axis(a).length())
            fail(HML_ERROR_OPTION, "tooth_width={:g} is wider than the domain along {}; set it below {:g}", width,
                 axis_name(a), grid.axis(a).spacing());
        const double periods = width / (spacing * whole);
        const double nearest = std::max(1.0, std::round(periods));
        if (period[a] > 1 && std::abs(periods - nearest) > 1e-4 * nearest)
            fail(HML_ERROR_OPTION,
                 "tooth_width={:g} holds {:.5g} periods along {}, and must hold whole ones; set tooth_width={:.10g}",
                 width, periods, axis_name(a), nearest * whole * spacing);
        cells[a] = period[a] > 1 ? nearest * whole : std::max(1.0, std::round(width / spacing));
    }
    return cells;
}

std::shared_ptr<Engine> make_engine(std::shared_ptr<const Micro> micro, const Grid &grid, const Options &options) {
    const MicroTraits &traits = micro->traits();
    if (traits.dim != grid.dim())
        fail(HML_ERROR_ARGUMENT, "micro has dim {} and grid has dim {}; they must agree", traits.dim, grid.dim());
    EngineRequest request{std::move(micro), grid, options, traits.parameters, traits.period, Vector(traits.fields, 1)};
    request.parameters.read_values(options);
    if (options.given("typical_state"))
        request.level = options.reals_per("typical_state", traits.fields, "field");

    for (int a = 0; a < grid.dim(); ++a)
        if (request.period[a] == 0)
            request.period[a] = find_period(request, a);

    const bool bursts = options.given("tooth_width") || options.given("patch_width") || options.given("burst_time");
    // On a line, coupled patches that cannot be solved wave by wave lose digits as the scales move apart.
    const bool by_waves = traits.plain_diffusion && grid.periodic();
    const bool far_apart =
        grid.dim() == 1 && !by_waves && !options.given("patch_points") && grid.spacing()[0] > 1e4 * traits.spacing[0];
    const std::string scheme = options.word_or(
        "scheme", bursts || far_apart || (!grid.periodic() && !options.given("patch_points")) ? "buffered" : "coupled");
    if (scheme == "buffered")
        return make_buffered_engine(request);
    if (scheme == "coupled")
        return make_coupled_engine(request);
    return scheme == "direct" ? make_direct_engine(request) : make_gap_tooth_engine(request);
}

} // namespace hml
