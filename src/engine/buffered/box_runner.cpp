// A burst of plain diffusion in a box. It follows the fine rate v, which obeys the same equation as the field: with
// R = (I - gamma h A)^-1, a step moves the field by h (gamma R v + (1 - gamma) R^2 v).

#include "core/vectors.hpp"
#include "engine/buffered/burst.hpp"
#include "system/dirk.hpp"

#include <algorithm>
#include <cmath>

namespace hml {
namespace {

class BoxRunner final : public BurstRunner {
public:
    BoxRunner(const Micro &micro, const BurstPlan &plan)
        : micro_(micro), plan_(plan), gamma_(Tableau::sdirk2().gamma), h_(BurstPlan::step(plan.time)) {}

    void run(double /*time*/, ConstValues /*parameters*/, std::span<Burst> bursts) override {
        for (Burst &burst : bursts) {
            if (!model_ || !micro_.traits().shared_model)
                prepare(burst.patch);
            burst.rate[0] = run_one(burst.derivatives);
        }
    }

private:
    void prepare(const Patch &patch) {
        model_ = micro_.on(patch);
        for (Vector *array : {&v_, &once_, &twice_, &residual_, &search_, &image_, &inverse_diagonal_})
            array->assign(volume(patch.padded()), 0);
        const Extent stride = strides(patch.padded());
        for_each_index(patch.interior, [&](const Extent &at, Index) {
            const Index p = patch.padded_index(at);
            double diagonal = 1;
            for (int a = 0; a < patch.dim; ++a)
                diagonal +=
                    gamma_ * h_ * ((*model_->conductances())[a][p] + (*model_->conductances())[a][p - stride[a]]);
            inverse_diagonal_[p] = 1 / diagonal;
        });
    }

    double run_one(ConstValues derivatives) {
        Vector varying(derivatives.begin(), derivatives.end());
        varying[0] = 0; // A constant has no rate, and would cost digits.
        plan_.lift(varying, once_);
        model_->rate(plan_.patch, 0, {}, once_, v_);

        for (int step = 0; step < BurstPlan::healing_steps; ++step) {
            solve(v_, once_);
            v_.swap(once_);
        }
        BurstPlan::Changes changes{};
        for (int step = 0; step < BurstPlan::steps; ++step) {
            solve(v_, once_);
            solve(once_, twice_);
            changes[step + 1] =
                changes[step] + h_ * (gamma_ * plan_.restrict(once_) + (1 - gamma_) * plan_.restrict(twice_));
            for (std::size_t p = 0; p < v_.size(); ++p)
                v_[p] = ((1 - gamma_) * twice_[p] - (1 - 2 * gamma_) * once_[p]) / gamma_;
        }
        return BurstPlan::rate(changes, h_);
    }

    /// x = R b, by conjugate gradients with the diagonal as preconditioner.
    void solve(const Vector &b, Vector &x) {
        const Index n = std::ssize(b);
        std::ranges::fill(x, 0);
        residual_ = b;
        for (Index p = 0; p < n; ++p)
            search_[p] = inverse_diagonal_[p] * b[p];
        double size = dot(residual_, search_);
        const double goal = 1e-17 * size;
        for (Index iteration = 0; size > goal; ++iteration) {
            if (iteration > n + 1000)
                fail(HML_ERROR_NUMERICAL, "a burst did not converge; the medium's contrast is too high for "
                                          "scheme=buffered. Use scheme=coupled");
            model_->rate(plan_.patch, 0, {}, search_, image_);
            const double tau = gamma_ * h_;
            const double step = size / (dot(search_, search_) - tau * dot(search_, image_));
            double next_size = 0;
#pragma omp simd reduction(+ : next_size)
            for (Index p = 0; p < n; ++p) {
                x[p] += step * search_[p];
                residual_[p] -= step * (search_[p] - tau * image_[p]);
                next_size += inverse_diagonal_[p] * residual_[p] * residual_[p];
            }
            const double keep = next_size / size;
            for (Index p = 0; p < n; ++p)
                search_[p] = inverse_diagonal_[p] * residual_[p] + keep * search_[p];
            size = next_size;
        }
    }

    const Micro &micro_;
    const BurstPlan &plan_;
    double gamma_, h_;
    std::shared_ptr<const PatchModel> model_;
    Vector v_, once_, twice_, residual_, search_, image_, inverse_diagonal_;
};

} // namespace

std::unique_ptr<BurstRunner> make_box_runner(const Micro &micro, const BurstPlan &plan) {
    return std::make_unique<BoxRunner>(micro, plan);
}

} // namespace hml
