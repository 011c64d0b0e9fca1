#pragma once

#include "micro/terms.hpp"

namespace hml {

/// Diffusion on a lattice, with any further terms. The diffusivity repeats with the cell, unless a kind of medium
/// replaces bonds(); its cell is then a single point.
class Medium : public Micro {
public:
    Medium(Cell cell, Terms terms);

    const Cell &cell() const { return cell_; }
    const Terms &terms() const { return terms_; }
    /// The same medium with one more term.
    std::shared_ptr<Micro> with_term(const std::string &name, ConstValues values, const Options &options) const;

    std::shared_ptr<const PatchModel> on(const Patch &patch) const final;
    std::string lopsidedness(int axis) const final;

protected:
    Medium(const MicroTraits &traits, const Options &options);
    /// Per axis, a padded array of the diffusivity on the bond from each point to the next.
    virtual Conductances bonds(const Patch &patch) const;

private:
    Cell cell_;
    Terms terms_;
};

const OptionTable &medium_options();
std::shared_ptr<Micro> make_medium(std::span<const Index> cells, ConstValues spacing, ConstValues values,
                                   const Options &options);

/// A cell of this shape, without its bonds. Refuses one that is empty or too large.
Cell empty_cell(std::span<const Index> cells, ConstValues spacing);
/// Gives a cell the harmonic means of one diffusivity per point.
void set_voxels(ConstValues values, Cell &cell);

} // namespace hml
