#include "micro/medium.hpp"

#include <algorithm>

namespace hml {
namespace {

class LatticeModel final : public PatchModel {
public:
    explicit LatticeModel(Conductances conductances) : conductances_(std::move(conductances)) {}

    void rate(const Patch &patch, double /*time*/, ConstValues /*parameters*/, ConstValues u,
              Values rate) const override {
        const Extent stride = strides(patch.padded());
        patch.for_each_line([&](Index first, Index) {
            std::fill_n(&rate[first], patch.interior[0], 0);
            for (int a = 0; a < patch.dim; ++a) {
                const Vector &c = conductances_[a];
                const Index s = stride[a];
                for (Index p = first; p < first + patch.interior[0]; ++p)
                    rate[p] += c[p] * (u[p + s] - u[p]) - c[p - s] * (u[p] - u[p - s]);
            }
        });
    }

    const Conductances *conductances() const override { return &conductances_; }

private:
    Conductances conductances_;
};

MicroTraits traits_of(const Cell &cell) {
    MicroTraits traits = lattice_traits(ConstValues(cell.spacing).first(cell.dim));
    traits.period = cell.points;
    traits.uniform = traits.linear = traits.plain_diffusion = traits.along_axes_only = true;
    return traits;
}

} // namespace

Medium::Medium(Cell cell) : Micro(traits_of(cell)), cell_(std::move(cell)) {}

std::shared_ptr<const PatchModel> Medium::on(const Patch &patch) const {
    Conductances conductances;
    for (int a = 0; a < patch.dim; ++a) {
        conductances[a].resize(volume(patch.padded()));
        for_each_index(patch.padded(), [&](Extent at, Index p) {
            for (int b = 0; b < patch.dim; ++b)
                at[b] = wrap(at[b] - patch.ghosts - patch.cell_zero[b], cell_.points[b]);
            conductances[a][p] = cell_.bonds[a][flatten(at, cell_.points)] / (patch.spacing[a] * patch.spacing[a]);
        });
    }
    return std::make_shared<LatticeModel>(std::move(conductances));
}

const OptionTable &medium_options() {
    static const OptionTable table{
        {"values", Domain::choice("voxels|bonds"), "voxels",
         "`voxels`: one diffusivity per cell, with harmonic means on the faces. `bonds`: one array per axis, one after "
         "the other; an entry joins its point to the next one along that axis."}};
    return table;
}

std::shared_ptr<Micro> make_medium(std::span<const Index> cells, ConstValues spacing, ConstValues values,
                                   const Options &options) {
    Cell cell{static_cast<int>(cells.size()), {1, 1, 1}, lattice_traits(spacing).spacing, {}};
    for (int a = 0; a < cell.dim; ++a) {
        if (cells[a] < 1)
            fail(HML_ERROR_ARGUMENT, "cells[{}] is {}; it must be at least 1", a, cells[a]);
        cell.points[a] = cells[a];
    }
    const Index n = checked_size({cell.points[0], cell.points[1], cell.points[2]}, "cells");
    const bool bonds = options.word("values") == "bonds";
    if (const Index expected = bonds ? cell.dim * n : n; std::ssize(values) != expected)
        fail(HML_ERROR_ARGUMENT, "n_values is {}, but {} cells with values={} need {}", values.size(),
             as_list(cell.points, cell.dim), options.word("values"), expected);
    require_finite(values, "values");
    if (const auto least = std::ranges::min_element(values); *least < 0)
        fail(HML_ERROR_ARGUMENT, "values[{}] is {} (counted from 0); a diffusivity cannot be negative",
             least - values.begin(), *least);

    for (int a = 0; a < cell.dim; ++a) {
        cell.bonds[a].resize(n);
        for_each_index(cell.points, [&](const Extent &at, Index p) {
            cell.bonds[a][p] = bonds ? values[a * n + p] : harmonic_mean(values[p], values[cell.next(at, a)]);
        });
    }
    return std::make_shared<Medium>(std::move(cell));
}

} // namespace hml
