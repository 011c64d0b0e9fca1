#include "analysis/continuation.hpp"

#include "analysis/spectrum.hpp"
#include "analysis/steady_state.hpp"
#include "base/vectors.hpp"
#include "runtime/progress.hpp"

#include <algorithm>

namespace hml {
namespace {

/// A point of the branch. Its vectors hold the state, and then the parameter.
struct Station {
    Vector x, tangent;
    ComplexVector spectrum; ///< By falling real part
    Index iterations = 0;
};

/// The equations rate(u, p) = 0, in a norm in which the fields and the parameter's range all have size 1.
class Branch {
public:
    Branch(System &system, Index parameter, double range, bool stability)
        : system_(system), parameter_(parameter), range_(range), stability_(stability), n_(system.size()), rate_(n_),
          slope_(n_), scales_(system.fields(), 1e-300) {}

    /// The first station, at a steady state, facing the way that the sign of the range gives.
    Station start(Vector x) {
        const ConstValues u = state(x);
        DirectionalDifferences jacobian;
        jacobian.linearize([&](ConstValues v, Values out) { system_.rate(0, v, out); }, u, system_.fields());
        fastest_ = jacobian.spectral_radius();
        if (!linearize(x))
            fail(HML_ERROR_NUMERICAL, "the Jacobian at the first steady state is singular; start a little way off");
        Station first{std::move(x), slope_};
        first.tangent.push_back(1);
        scale(range_, first.tangent);
        widen(first.x);
        if (max_abs(state(first.x)) < 1e-3 * max_abs(state(first.tangent)))
            widen(first.tangent);
        const double largest = max_abs(scales_);
        std::ranges::replace_if(
            scales_, [](double size) { return size <= 1e-300; }, largest > 1e-300 ? largest : 1);
        finish(first);
        return first;
    }

    /// The station a distance along the tangent from another, by Newton's method on the plane across that tangent.
    std::optional<Station> step(const Station &from, double distance) {
        Station next{from.x};
        add_scaled(distance, from.tangent, next.x);
        try {
            for (double last = 1; ++next.iterations <= 10 && linearize(next.x);) {
                Vector move = rate_;
                if (!system_.solve(move))
                    break;
                move.push_back(0);
                next.tangent = slope_;
                next.tangent.push_back(1);
                const double along = inner(from.tangent, next.tangent);
                add_scaled(-inner(from.tangent, move) / along, next.tangent, move);
                add_scaled(1, move, next.x);
                const double size = std::sqrt(inner(move, move));
                if (size < 1e-8 || (size < 1e-6 && size > last / 2)) {
                    scale(along > 0 ? 1 : -1, next.tangent);
                    finish(next);
                    return next;
                }
                if (!(size < last))
                    break;
                last = size;
            }
        } catch (const Error &error) { // A trial state may lie where the model is not defined.
            if (error.status() != HML_ERROR_NUMERICAL)
                throw;
        }
        return std::nullopt;
    }

    /// The station between two others where `sign` passes zero, by the Illinois method.
    Station locate(const Station &from, const Station &to, double distance,
                   const std::function<double(const Station &)> &sign) {
        double a = 0, b = distance, at_a = sign(from), at_b = sign(to);
        Station found = to;
        for (int round = 0; round < 30 && at_b != 0; ++round) {
            const double c = b - at_b * (b - a) / (at_b - at_a);
            std::optional<Station> trial = step(from, c);
            if (!trial) // Newton's method fails only very near a branch point.
                break;
            found = std::move(*trial);
            if (std::abs(c - b) < 1e-9)
                break;
            const double at_c = sign(found);
            std::tie(a, at_a) = at_c * at_b < 0 ? std::pair(b, at_b) : std::pair(a, at_a / 2);
            std::tie(b, at_b) = std::pair(c, at_c);
        }
        return found;
    }

    /// Lets the norm follow fields that have grown.
    void follow(Station &station) {
        widen(station.x);
        scale(1 / std::sqrt(inner(station.tangent, station.tangent)), station.tangent);
    }

    double inner(ConstValues a, ConstValues b) const {
        double sum = a.back() / range_ * (b.back() / range_);
        const Index points = n_ / std::ssize(scales_);
        for (Index field = 0; field < std::ssize(scales_); ++field)
            sum += dot(block(a, field, points), block(b, field, points)) / scales_[field] / scales_[field] /
                   static_cast<double>(n_);
        return sum;
    }

    /// Eigenvalues no further right than this are those of a conserved quantity.
    double neutral() const { return 1e-11 * fastest_; }
    double largest_rate() const { return max_abs(rate_); }

private:
    ConstValues state(const Vector &x) const { return ConstValues(x).first(n_); }

    void set(double value) {
        Vector values = system_.parameters().values_if_set();
        values[parameter_] = value;
        system_.parameters().set(values, "the parameter");
    }

    void widen(const Vector &x) {
        for (Index field = 0; field < std::ssize(scales_); ++field)
            scales_[field] = std::max(scales_[field], max_abs(block(x, field, n_ / std::ssize(scales_))));
    }

    /// Takes the rate, factors the Jacobian, and finds du/dp.
    bool linearize(const Vector &x) {
        Progress::poll();
        const double h = 1e-6 * std::abs(range_);
        set(x.back() + h);
        system_.rate(0, state(x), slope_);
        set(x.back() - h);
        system_.rate(0, state(x), rate_);
        add_scaled(-1, rate_, slope_);
        scale(0.5 / h, slope_);
        set(x.back());
        system_.rate(0, state(x), rate_);
        system_.linearize(0, state(x));
        return system_.factor(1e-13 * fastest_) && system_.solve(slope_) && first_non_finite(slope_) < 0;
    }

    void finish(Station &station) {
        scale(1 / std::sqrt(inner(station.tangent, station.tangent)), station.tangent);
        set(station.x.back());
        const Index all = std::ssize(system_.grid().unknowns(system_.fields()));
        // A large system's list reaches well into its stable eigenvalues, and never shrinks.
        for (watched_ = all <= usual_dense_spectrum ? all : watched_; stability_;
             watched_ = std::min(all, 2 * watched_)) {
            station.spectrum =
                rightmost_modes(system_, state(station.x), watched_, false, Options(spectrum_options(), "")).values;
            if (watched_ == all || station.spectrum[watched_ - 4].real() < neutral())
                break;
        }
    }

    System &system_;
    Index parameter_;
    double range_;
    bool stability_;
    Index n_;
    Vector rate_, slope_, scales_;
    double fastest_ = 0;
    Index watched_ = 6; ///< Eigenvalues
};

BranchPoint point_of(const Station &station, std::int32_t kind) {
    const double nan = std::numeric_limits<double>::quiet_NaN();
    return {{station.x.begin(), station.x.end() - 1},
            station.x.back(),
            station.spectrum.empty() ? Complex(nan, nan) : station.spectrum[0],
            kind};
}

/// The folds, Hopf points and branch points between two stations, in order.
std::vector<BranchPoint> special_points(Branch &branch, const Station &from, const Station &to, double distance) {
    std::map<double, BranchPoint> found;
    const auto add = [&](const Station &station, std::int32_t kind) {
        found[branch.inner(station.x, from.tangent)] = point_of(station, kind);
    };
    const bool folds = from.tangent.back() * to.tangent.back() < 0;
    if (folds)
        add(branch.locate(from, to, distance, [](const Station &station) { return station.tangent.back(); }),
            HML_POINT_FOLD);
    for (std::size_t k = 0; k < std::min(from.spectrum.size(), to.spectrum.size()); ++k) {
        const auto growth = [&](const Station &station) { return station.spectrum[k].real() - branch.neutral(); };
        if (growth(from) * growth(to) >= 0)
            continue;
        const Station crossing = branch.locate(from, to, distance, growth);
        const double frequency = crossing.spectrum[k].imag();
        if (frequency > 0 || (frequency == 0 && !folds))
            add(crossing, frequency > 0 ? HML_POINT_HOPF : HML_POINT_BRANCH);
    }
    std::vector<BranchPoint> ordered;
    ordered.reserve(found.size());
    for (auto &entry : found)
        ordered.push_back(std::move(entry.second));
    return ordered;
}

Index parameter_index(const Parameters &parameters, const Options &options) {
    const Names &names = parameters.names();
    const auto found = options.given("parameter") ? std::ranges::find(names, options.word("parameter")) : names.begin();
    if (found == names.end() || (!options.given("parameter") && names.size() > 1))
        fail(HML_ERROR_OPTION, "set parameter to one of the system's, which are: {}",
             names.empty() ? "none" : join(names, ", "));
    return found - names.begin();
}

} // namespace

const OptionTable &continuation_options() {
    static const OptionTable table{
        {"parameter", Domain::name(), "", "The one that moves, from the system's value. By default its only one."},
        {"until", Domain::real(), "",
         "It moves towards this, and the branch ends where it leaves the range between the two."},
        {"max_step", Domain::positive(1), "0.05", "The longest step, where that range and each field have the size 1."},
        {"stability", Domain::flag(), "true",
         "Find the eigenvalues at each point, and from them Hopf and branch points."},
        progress_option};
    return table;
}

void continue_branch(System &system, ConstValues guess, const Options &options,
                     const std::function<bool(const BranchPoint &)> &keep) {
    const Index parameter = parameter_index(system.parameters(), options);
    const double start = system.parameters().values()[parameter];
    const double range = options.real_or("until", start) - start;
    if (range == 0)
        fail(HML_ERROR_OPTION, "set until to where the parameter should go from its value of {:g}", start);
    const BorrowedParameters restore(system.parameters(), {}, {});
    Progress progress("continue", options.flag("progress"));
    Vector x = steady_state(system, guess, Options(steady_state_options(), ""));
    x.push_back(start);

    Branch branch(system, parameter, range, options.flag("stability"));
    Station here = branch.start(std::move(x));
    const auto share = [&](const Station &station) { return (station.x.back() - start) / range; };
    const double longest = options.real("max_step");
    for (double distance = longest / 4; keep(point_of(here, HML_POINT_REGULAR));) {
        progress.update(std::clamp(share(here), 0.0, 1.0));
        branch.follow(here);
        std::optional<Station> next;
        // A sharp turn means that the step has cut a corner, or jumped to another branch.
        while (!(next = branch.step(here, distance)) || branch.inner(here.tangent, next->tangent) < 0.97)
            if ((distance /= 2) < 1e-8 * longest)
                fail(HML_ERROR_NUMERICAL, "the branch was lost at {} = {:.9g}: the largest rate is still {:.3g}",
                     system.parameters().names()[parameter], here.x.back(), branch.largest_rate());
        const bool last = share(*next) > 1 || share(*next) < 0;
        if (last) {
            next = branch.locate(here, *next, distance, [&, end = share(*next) > 1 ? 1 : 0](const Station &station) {
                return share(station) - end;
            });
            distance = branch.inner(next->x, here.tangent) - branch.inner(here.x, here.tangent);
        }
        for (const BranchPoint &point : special_points(branch, here, *next, distance))
            if (!keep(point))
                return;
        here = std::move(*next);
        if (last) {
            keep(point_of(here, HML_POINT_REGULAR));
            break;
        }
        distance = std::min(longest, here.iterations <= 4 ? 1.5 * distance : distance);
    }
    progress.update(1);
}

} // namespace hml
