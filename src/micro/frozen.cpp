#include "micro/frozen.hpp"

namespace hml {
namespace {

class FrozenModel final : public PatchModel {
public:
    FrozenModel(const Micro &micro, const Patch &place) : place_(place), model_(micro.on(place)) {}

    void rate(const Patch & /*patch*/, double time, ConstValues parameters, ConstValues u, Values rate) const override {
        model_->rate(place_, time, parameters, u, rate);
    }
    bool jacobian(const Patch & /*patch*/, ConstValues u, SparseMatrix &matrix) const override {
        return model_->jacobian(place_, u, matrix);
    }
    const Conductances *conductances() const override { return model_->conductances(); }

private:
    Patch place_;
    std::shared_ptr<const PatchModel> model_;
};

class Frozen final : public Micro {
public:
    Frozen(MicroTraits traits, std::shared_ptr<const Micro> micro, Index index, const Point &centre)
        : Micro(std::move(traits)), micro_(std::move(micro)), index_(index), centre_(centre) {}

    std::shared_ptr<const PatchModel> on(const Patch &patch) const override {
        Patch place = patch;
        place.index = index_;
        place.centre = centre_;
        return std::make_shared<FrozenModel>(*micro_, place);
    }

private:
    std::shared_ptr<const Micro> micro_;
    Index index_;
    Point centre_;
};

} // namespace

std::shared_ptr<const Micro> frozen(std::shared_ptr<const Micro> micro, Index index, const Point &centre,
                                    const Parameters &parameters) {
    MicroTraits traits = micro->traits();
    traits.uniform = traits.shared_model = true;
    traits.balance = false;
    traits.period = {1, 1, 1};
    traits.parameters = parameters;
    return std::make_shared<Frozen>(std::move(traits), std::move(micro), index, centre);
}

} // namespace hml
