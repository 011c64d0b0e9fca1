#include "engine/patches/healing.hpp"

#include "base/vectors.hpp"
#include "engine/patch_jacobian.hpp"
#include "linalg/dense.hpp"
#include "ode/dirk.hpp"
#include "runtime/progress.hpp"

#include <algorithm>

namespace hml {
namespace {

/// Anderson's acceleration of x <- x + miss(x).
class Anderson {
public:
    void advance(Vector &x, const Vector &miss) {
        const Index n = std::ssize(x);
        Vector next = x;
        add_scaled(1, miss, next);
        if (!last_miss_.empty()) {
            for (Index i = 0; i < n; ++i) {
                miss_changes_.values.push_back(miss[i] - last_miss_[i]);
                next_changes_.values.push_back(next[i] - last_next_[i]);
            }
            miss_changes_.rows = next_changes_.rows = n;
            next_changes_.cols = ++miss_changes_.cols;
            const double size = norm(miss_changes_.column(miss_changes_.cols - 1)) + 1e-300;
            scale(1 / size, miss_changes_.column(miss_changes_.cols - 1));
            scale(1 / size, next_changes_.column(miss_changes_.cols - 1));
        }
        last_miss_ = miss;
        x = last_next_ = std::move(next);
        if (miss_changes_.cols > 0) {
            Matrix target(n, 1);
            target.values = miss;
            add_scaled(-1, (next_changes_ * least_squares(miss_changes_, target, 1e-8)).values, x);
        }
    }

private:
    Vector last_miss_, last_next_;
    Matrix miss_changes_, next_changes_;
};

} // namespace

void heal(Ode &ode, const Transfer &transfer, const std::array<double, 2> &relaxation, double time, ConstValues u,
          Vector &fine) {
    if (!(relaxation[1] > 0))
        fail(HML_ERROR_NUMERICAL, "fine structure in the patches does not relax, so there is no coarse rate; the "
                                  "model does not diffuse at this state, or parts of a patch are cut off");
    // Each step takes a fast mode to a third or less.
    constexpr int steps = 14;
    const double h = std::min(2 / relaxation[0], 200 / relaxation[1]);
    const Vector scales = patch_scales(u, ode.fields());
    const Index count = std::ssize(u) / ode.fields();
    Dirk stepper(ode, Tableau::backward_euler());
    stepper.restart();

    Anderson anderson;
    Vector start(u.size()), from(u.begin(), u.end()), miss(u.size());
    double least = std::numeric_limits<double>::infinity();
    const Tolerance tolerance(1e-11, {}, scales);
    for (int shot = 0; shot < 60; ++shot) {
        for (int step = 0; step < steps; ++step) {
            Progress::poll();
            if (!stepper.step(time - h, h, fine, tolerance))
                fail(HML_ERROR_NUMERICAL,
                     "the patches did not heal at t = {:.9g}: an implicit step failed. The model "
                     "may be unstable at this state, or reach further than its ghosts",
                     time);
            stepper.accept(fine);
        }
        transfer.restrict(fine, miss);
        for (Index i = 0; i < std::ssize(u); ++i)
            miss[i] = (u[i] - miss[i]) / scales[i / count];
        const double size = max_abs(miss);
        if (size <= 1e-11 || (size <= 1e-8 && size > least / 2))
            return;
        least = std::min(least, size);
        anderson.advance(start, miss);
        for (Index i = 0; i < std::ssize(u); ++i)
            from[i] = u[i] + start[i] * scales[i / count];
        transfer.lift(from, fine);
    }
    fail(HML_ERROR_NUMERICAL,
         "no healed state was found at t = {:.9g} (the best missed by {:.1g}): the coarse state changes as fast as the "
         "patches relax. Use smaller patches, a coarser grid or a smoother state",
         time, least);
}

} // namespace hml
