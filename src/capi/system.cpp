#include "capi/handles.hpp"
#include "capi/tables.hpp"
#include "core/progress.hpp"
#include "engine/engine.hpp"
#include "learn/operator_system.hpp"
#include "system/callback_system.hpp"
#include "system/continuation.hpp"
#include "system/spectrum.hpp"
#include "system/steady_state.hpp"
#include "system/sum_system.hpp"

using namespace hml;
using namespace hml::capi;

namespace {

ConstValues state(const System &system, const double *u, Index n, const char *name) {
    require_length(n, system.size(), "n", "the grid's points times the fields");
    return finite_array(u, n, name);
}

void require_entries(System &system, Index n_entries) {
    require_length(n_entries, std::ssize(system.pattern().values), "n_entries", "what hml_system_jacobian_size gives");
}

} // namespace

const OptionTable &capi::parameter_value_options() {
    static const OptionTable table{parameter_values_option};
    return table;
}

const OptionTable &capi::system_integrate_options() {
    static const OptionTable table = stepping_options() + OptionTable{progress_option};
    return table;
}

const OptionTable &capi::system_jacobian_options() {
    static const OptionTable table{
        {"layout", Domain::choice("rows|columns"), "rows", "Compressed rows (CSR) or compressed columns (CSC)."},
        {"base", Domain::integer(0, 1), "0", "What the pattern's starts and indices count from."}};
    return table;
}

hml_status hml_system_from_engine(hml_engine *engine, const char *options, hml_system **system) {
    return create(__func__, system, "system", [&] {
        auto made = object(engine, "engine").make_system();
        made->parameters().read_values(parse(parameter_value_options(), options));
        return made;
    });
}

hml_status hml_system_from_operator(const hml_operator *op, const hml_grid *grid, const char *options,
                                    hml_system **system) {
    return create(__func__, system, "system", [&] {
        const auto law = shared(op, "op");
        return make_operator_system(law, object(grid, "grid"), parse(operator_system_options(), options));
    });
}

hml_status hml_system_from_callback(const hml_grid *grid, hml_rate_fn rate, void *user, const char *options,
                                    hml_system **system) {
    return create(__func__, system, "system", [&] {
        return make_callback_system(object(grid, "grid"), required(rate, "rate"), user,
                                    parse(callback_system_options(), options));
    });
}

hml_status hml_system_sum(hml_system *first, hml_system *second, const char *options, hml_system **system) {
    return create(__func__, system, "system", [&] {
        auto made = make_sum_system(shared(first, "first"), shared(second, "second"));
        made->parameters().read_values(parse(parameter_value_options(), options));
        return made;
    });
}

hml_status hml_system_on_release(hml_system *system, hml_release_fn release) {
    return guard(__func__, [&] { attach_release(object(system, "system").user_data(), release, "system"); });
}

hml_status hml_system_set_parameters(hml_system *system, const double *values, int64_t n) {
    return guard(__func__, [&] {
        Parameters &parameters = object(system, "system").parameters();
        require_length(n, std::ssize(parameters.names()), "n", "the number of the system's parameters");
        parameters.set(array(values, n, "values"), "values");
    });
}

hml_status hml_system_rate(hml_system *system, double time, const double *u, double *rate, int64_t n) {
    return guard(__func__, [&] {
        System &self = object(system, "system");
        const ConstValues at = state(self, u, n, "u");
        self.query(finite_number(time, "time"), at, array(rate, n, "rate"));
    });
}

hml_status hml_system_integrate(hml_system *system, const double *u0, int64_t n, const double *times, int64_t n_times,
                                const char *options, double *states) {
    return guard(__func__, [&] {
        System &self = object(system, "system");
        self.reached = 0;
        const ConstValues given = state(self, u0, n, "u0");
        const Vector first(given.begin(), given.end()); // u0 may lie inside states.
        require_range(n_times, 1, max_elements / n, "n_times");
        const ConstValues when = array(times, n_times, "times");
        require_rising(when, "times");
        const Values out = array(states, n * n_times, "states");
        const Options settings = parse(system_integrate_options(), options);
        const Stepping stepping = read_stepping(settings, self.fields());
        Progress progress("integrate", settings.flag("progress"));
        settings.finish("with this method");
        self.integrate(first, when, stepping, [&](Index i, ConstValues u) {
            std::ranges::copy(u, block(out, i, n).begin());
            self.reached = i + 1;
            progress.update(i + 1 == n_times ? 1 : (when[i] - when[0]) / (when.back() - when[0]));
        });
    });
}

hml_status hml_system_steady_state(hml_system *system, double *u, int64_t n, const char *options) {
    return guard(__func__, [&] {
        System &self = object(system, "system");
        std::ranges::copy(steady_state(self, state(self, u, n, "u"), parse(steady_state_options(), options)), u);
    });
}

hml_status hml_system_eigenvalues(hml_system *system, const double *u, int64_t n, int64_t count, const char *options,
                                  double *real, double *imag) {
    return guard(__func__, [&] {
        System &self = object(system, "system");
        required(real, "real");
        required(imag, "imag");
        const ComplexVector values =
            rightmost_eigenvalues(self, state(self, u, n, "u"), count, parse(spectrum_options(), options));
        for (Index i = 0; i < count; ++i) {
            real[i] = values[i].real();
            imag[i] = values[i].imag();
        }
    });
}

hml_status hml_system_continue(hml_system *system, const double *u, int64_t n, const char *options, double *states,
                               double *parameters, double *rightmost, int32_t *kinds, int64_t capacity,
                               int64_t *count) {
    return guard(__func__, [&] {
        Index &written = required(count, "count") = 0;
        System &self = object(system, "system");
        const ConstValues guess = state(self, u, n, "u");
        require_range(capacity, 1, max_elements / n, "capacity");
        required(states, "states");
        required(parameters, "parameters");
        required(rightmost, "rightmost");
        required(kinds, "kinds");
        continue_branch(self, guess, parse(continuation_options(), options), [&](const BranchPoint &point) {
            if (written == capacity) {
                warn(fmt::format("the branch goes on past its capacity of {} points; raise that, or max_step",
                                 capacity));
                return false;
            }
            std::ranges::copy(point.u, states + written * n);
            parameters[written] = point.parameter;
            rightmost[2 * written] = point.rightmost.real();
            rightmost[2 * written + 1] = point.rightmost.imag();
            kinds[written++] = point.kind;
            return true;
        });
    });
}

hml_status hml_system_jacobian_size(hml_system *system, int64_t *n_entries) {
    return guard(__func__,
                 [&] { required(n_entries, "n_entries") = std::ssize(object(system, "system").pattern().values); });
}

hml_status hml_system_jacobian_pattern(hml_system *system, const char *options, int64_t *starts, int64_t n_starts,
                                       int64_t *indices, int64_t n_entries) {
    return guard(__func__, [&] {
        System &self = object(system, "system");
        const Options settings = parse(system_jacobian_options(), options);
        require_length(n_starts, self.size() + 1, "n_starts", "the length of a state, plus 1");
        require_entries(self, n_entries);
        required(starts, "starts");
        required(indices, "indices");
        const SparseMatrix pattern = settings.word("layout") == "rows" ? self.pattern() : self.pattern().transposed();
        const auto counted = [base = settings.integer("base")](Index i) { return i + base; };
        std::ranges::transform(pattern.starts, starts, counted);
        std::ranges::transform(pattern.columns, indices, counted);
    });
}

hml_status hml_system_jacobian(hml_system *system, double time, const double *u, int64_t n, const char *options,
                               double *values, int64_t n_entries) {
    return guard(__func__, [&] {
        System &self = object(system, "system");
        const bool by_rows = parse(system_jacobian_options(), options).word("layout") == "rows";
        const ConstValues at = state(self, u, n, "u");
        require_entries(self, n_entries);
        required(values, "values");
        const SparseMatrix &jacobian = self.jacobian(finite_number(time, "time"), at);
        if (by_rows)
            std::ranges::copy(jacobian.values, values);
        else
            std::ranges::copy(jacobian.transposed().values, values);
    });
}

HML_HANDLE_FUNCTIONS(system, system)
