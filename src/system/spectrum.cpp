#include "system/spectrum.hpp"

#include "system/steady_state.hpp"

#include <algorithm>

namespace hml {

const OptionTable &spectrum_options() {
    static const OptionTable table{time_option};
    return table;
}

ComplexVector rightmost_eigenvalues(System &system, ConstValues u, Index count, const Options &options) {
    constexpr Index most_unknowns = 2500;
    const std::vector<Index> unknowns = system.grid().unknowns(system.fields());
    const Index n = std::ssize(unknowns);
    if (count < 1 || count > n)
        fail(HML_ERROR_ARGUMENT, "count is {}; it must be from 1 to the number of unknowns, {}", count, n);
    if (n > most_unknowns)
        fail(HML_ERROR_UNSUPPORTED, "eigenvalues take a dense matrix, for at most {} unknowns; this system has {}",
             most_unknowns, n);

    std::vector<Index> place(system.size(), -1);
    for (Index i = 0; i < n; ++i)
        place[unknowns[i]] = i;
    const SparseMatrix &jacobian = system.jacobian(options.real("time"), u);
    Matrix dense(n, n);
    for (Index i = 0; i < n; ++i)
        for (Index e = jacobian.starts[unknowns[i]]; e < jacobian.starts[unknowns[i] + 1]; ++e)
            if (const Index j = place[jacobian.columns[e]]; j >= 0)
                dense(i, j) = jacobian.values[e];

    ComplexVector values = eigenvalues(dense);
    std::ranges::sort(values, std::greater(), [](Complex z) { return std::pair(z.real(), z.imag()); });
    values.resize(count);
    return values;
}

} // namespace hml
