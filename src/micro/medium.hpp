#pragma once

#include "micro/cell.hpp"
#include "micro/micro.hpp"

namespace hml {

/// Diffusion on a periodic lattice.
class Medium final : public Micro {
public:
    explicit Medium(Cell cell);

    const Cell &cell() const { return cell_; }
    std::shared_ptr<const PatchModel> on(const Patch &patch) const override;

private:
    Cell cell_;
};

const OptionTable &medium_options();
std::shared_ptr<Micro> make_medium(std::span<const Index> cells, ConstValues spacing, ConstValues values,
                                   const Options &options);

} // namespace hml
