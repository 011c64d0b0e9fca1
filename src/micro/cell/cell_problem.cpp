#include "micro/cell/cell_problem.hpp"

#include "core/multigrid/multigrid.hpp"
#include "core/progress.hpp"
#include "core/threads.hpp"
#include "core/vectors.hpp"

#include <algorithm>
#include <numeric>

namespace hml {
namespace {

/// A bond's conductance in the network. Flows must be made of this very number, or they would not balance.
float weight_of(const Cell &cell, int axis, double step, double diffusivity, double unit) {
    return std::max(static_cast<float>(diffusivity / (unit * cell.spacing[axis] * cell.spacing[axis] * std::abs(step))),
                    1e-30F);
}

/// The correctors of one wiring.
class Problem {
public:
    Problem(const Wiring &wiring, bool everything) : wiring_(wiring), cell_(wiring.cell), paths_(wiring, everything) {}

    const Paths &paths() const { return paths_; }

    /// The corrector along an axis, by node and in spacings, once the tensor's entry is good to rtol. Returns that
    /// entry.
    double solve(int axis, const CellSettings &settings, const std::function<void(double)> &report, Vector &chi) {
        if (!grid_)
            solver_.emplace(grid_.emplace(wire(wiring_, paths_, unit_)));
        chi.assign(paths_.count + 1, 0);
        Vector residual = drive(axis);
        const double to_entry = unit_ * std::pow(cell_.spacing[axis], 2) / static_cast<double>(volume(cell_.points));
        const double start = energy(axis, chi, axis, chi);
        const double floor = paths_.percolates[axis] ? 0 : 1e-8 * start;
        double entry = start, last_gain = 0;
        bool done = false;
        // The entry is the least energy, and each step says by how much it fell. While the steps shrink fast, what is
        // left is less than the last of them.
        solver_->solve(residual, chi, [&](double gain, Index steps) {
            iterations = std::max(iterations, steps);
            gain *= to_entry;
            const double ratio = steps > 1 ? std::min(gain / last_gain, 0.99) : 0.99;
            const double left = gain == 0 ? 0 : gain * std::max(0.3, ratio / (1 - ratio));
            last_gain = gain;
            entry = std::max(entry - gain, 1e-12 * entry);
            if (left <= settings.rtol * (entry + floor) || entry < 1e-9 * start) {
                entry = energy(axis, chi, axis, chi);
                done = left <= settings.rtol * (entry + floor);
            }
            report(done ? 1 : std::clamp(std::log(left / entry) / std::log(settings.rtol), 0.0, 1.0));
            return !done && steps < settings.max_iterations;
        });
        if (!done || !std::isfinite(entry))
            fail(HML_ERROR_NUMERICAL,
                 "the cell problem along {} did not converge: after {} iterations its entry still moves "
                 "by {:.1g} of itself; raise max_iterations or rtol",
                 axis_name(axis), iterations, last_gain / entry);
        return entry;
    }

    /// The mean of diffusivity grad(x_i + first) . grad(x_j + second), whose error is the product of the correctors'.
    template <class Real>
    double energy(int i, const std::vector<Real> &first, int j, const Vector &second) const {
        Vector sums(8 * slabs()); // A cache line apart
        std::array<Point, 2> ratios{};
        for (int a = 0; a < 3; ++a) {
            ratios[0][a] = cell_.spacing[i] / cell_.spacing[a];
            ratios[1][a] = cell_.spacing[j] / cell_.spacing[a];
        }
        for_each_node([&](Index slab, const Extent &at, Index p, Index node) {
            double sum = 0;
            wiring_.for_each_bond<true>(at, p, [&](Index q, int a, double step, double diffusivity) {
                const Index other = q < 0 ? paths_.count : paths_.nodes[q];
                const double along_i = ratios[0][a] / step, along_j = ratios[1][a] / step;
                sum += diffusivity * std::abs(step) *
                       ((double{first[other]} - first[node]) * along_i + (a == i ? 1 : 0)) *
                       ((second[other] - second[node]) * along_j + (a == j ? 1 : 0));
            });
            return std::pair(&sums[8 * slab], sum);
        });
        return std::reduce(sums.begin(), sums.end()) / static_cast<double>(volume(cell_.points));
    }

    Index iterations = 0;

private:
    Index slabs() const {
        return std::min<Index>(cell_.points[1] * cell_.points[2], volume(cell_.points) / 100000 + 1);
    }

    /// body(slab, at, point, node) returns where to add what.
    template <class Body>
    void for_each_node(const Body &body) const {
        const Index lines = cell_.points[1] * cell_.points[2];
        parallel_for(slabs(), available_threads(), [&](Index slab, int) {
            for (Index line = lines * slab / slabs(); line < lines * (slab + 1) / slabs(); ++line) {
                Extent at{0, line % cell_.points[1], line / cell_.points[1]};
                for (Index p = line * cell_.points[0]; at[0] < cell_.points[0]; ++at[0], ++p)
                    if (paths_.nodes[p] != no_group) {
                        const auto [target, value] = body(slab, at, p, paths_.nodes[p]);
                        *target += value;
                    }
            }
        });
    }

    /// What a unit slope along an axis brings to each node.
    Vector drive(int axis) const {
        Vector flows(paths_.count + 1);
        for_each_node([&](Index, const Extent &at, Index p, Index node) {
            double sum = 0;
            const auto add = [&](Index, int a, double step, double diffusivity) {
                sum += step * weight_of(cell_, a, step, diffusivity, unit_);
            };
            wiring_.visit<false>(at, p, axis, add);
            wiring_.visit<true>(at, p, axis, add);
            return std::pair(&flows[node], sum);
        });
        return flows;
    }

    Wiring wiring_;
    const Cell &cell_;
    Paths paths_;
    double unit_ = 1;
    std::optional<Multigrid> grid_;
    std::optional<Multigrid::Solver> solver_;
};

} // namespace

Network wire(const Wiring &wiring, const Paths &paths, double &unit) {
    const Cell &cell = wiring.cell;
    unit = 0;
    for (int a = 0; a < cell.dim; ++a)
        unit = std::max(unit, max_abs(cell.voxels.empty() ? cell.bonds[a] : cell.voxels) /
                                  (cell.spacing[a] * cell.spacing[a]));
    const auto ground = static_cast<std::uint32_t>(paths.count);
    Network network;
    network.starts.reserve(paths.count + 1);
    network.links.reserve(paths.count * 2 * cell.dim + paths.anchors.size());
    auto anchor = paths.anchors.begin();
    for_each_index(cell.points, [&](const Extent &at, Index p) {
        if (paths.nodes[p] == no_group)
            return;
        float sum = 0;
        wiring.for_each_bond(at, p, [&](Index q, int a, double step, double diffusivity) {
            if (q != p)
                sum += network.links
                           .emplace_back(Network::Link{q < 0 ? ground : paths.nodes[q],
                                                       weight_of(cell, a, step, diffusivity, unit)})
                           .weight;
        });
        // A cluster's flows add up to zero, so none takes this link. It only fixes the free constant.
        if (anchor != paths.anchors.end() && *anchor == p) {
            network.links.push_back({ground, sum > 0 ? sum : 1});
            ++anchor;
        }
        network.end_node(Index{2} * cell.dim);
    });
    return network;
}

const OptionTable &cell_options() {
    static const OptionTable table{
        {"boundary", Domain::choice("periodic|dirichlet"), "periodic",
         "`dirichlet` is the laboratory's set-up: for each axis in turn, fixed values on the two outer faces across "
         "it, and "
         "sealed sides. It gives a diagonal tensor."},
        {"axes", Domain::choice("x|y|z").list(), "",
         "Solve only along these; the entries of the others are NaN. By default all."},
        {"rtol", Domain::real(1e-14, 0.1), "1e-9", "The relative error of the diagonal entries."},
        {"max_iterations", Domain::integer(1, 1e6), "500", "Fail after this many, along any axis."},
        progress_option};
    return table;
}

CellSettings::CellSettings(const Options &options, int dim)
    : periodic(options.word("boundary") == "periodic"), rtol(options.real("rtol")),
      max_iterations(options.integer("max_iterations")), progress(options.flag("progress")) {
    if (!options.given("axes"))
        return;
    axes = {};
    for (const std::string &name : options.words("axes")) {
        if (name[0] - 'x' >= dim)
            fail(HML_ERROR_OPTION, "axes has {}, but the medium has dim {}", name, dim);
        axes[name[0] - 'x'] = true;
    }
}

EffectiveTensor effective_tensor(const Cell &cell, const CellSettings &settings) {
    const int dim = cell.dim;
    Progress progress("cell problem", settings.progress);
    progress.update(0);
    EffectiveTensor tensor{Vector(static_cast<std::size_t>(dim) * dim)};
    std::optional<Problem> problem;
    // An entry off the diagonal needs only one of its correctors in full precision.
    std::array<std::vector<float>, 3> earlier;
    Vector chi;
    for (int j = 0; j < dim; ++j) {
        if (!settings.axes[j])
            continue;
        if (!problem || !settings.periodic)
            problem.emplace(Wiring{cell, settings.periodic ? -1 : j}, false);
        if ((tensor.blocked[j] = !problem->paths().percolates[j]))
            continue;
        tensor.values[j + dim * j] = problem->solve(
            j, settings, [&](double done) { progress.update((j + done) / dim); }, chi);
        tensor.iterations = std::max(tensor.iterations, problem->iterations);
        for (int i = 0; i < j; ++i)
            if (!earlier[i].empty())
                tensor.values[i + dim * j] = tensor.values[j + dim * i] = problem->energy(i, earlier[i], j, chi);
        if (settings.periodic && j + 1 < dim)
            earlier[j].assign(chi.begin(), chi.end());
    }
    for (int k = 0; k < dim * dim; ++k)
        if (!settings.axes[k % dim] || !settings.axes[k / dim])
            tensor.values[k] = std::numeric_limits<double>::quiet_NaN();
    progress.update(1);
    return tensor;
}

Vector correctors(const Cell &cell) {
    Progress progress("cell problem", false);
    CellSettings settings;
    settings.rtol = 1e-14;
    Problem problem({cell}, true);
    const Paths &paths = problem.paths();
    Vector all(cell.dim * paths.nodes.size()), chi;
    for (int j = 0; j < cell.dim && paths.count > 0; ++j) {
        problem.solve(
            j, settings, [&](double done) { progress.update((j + done) / cell.dim); }, chi);
        const double level = mean(ConstValues(chi).first(paths.count));
        std::ranges::transform(paths.nodes, block(all, j, std::ssize(paths.nodes)).begin(), [&](std::uint32_t node) {
            return node == no_group ? 0 : (chi[node] - level) * cell.spacing[j];
        });
    }
    return all;
}

} // namespace hml
