#include "base/error.hpp"

#include "base/vectors.hpp"

namespace hml {

Failure current_failure() noexcept {
    constexpr Failure no_memory{HML_ERROR_MEMORY, "out of memory; ask for less, or free some"};
    try {
        throw;
    } catch (const Error &error) {
        return {error.status(), error.what()};
    } catch (const std::bad_alloc &) {
        return no_memory;
    } catch (const std::length_error &) {
        return no_memory;
    } catch (const std::exception &error) {
        return {HML_ERROR_INTERNAL, error.what()};
    } catch (...) {
        return {HML_ERROR_CALLBACK, "a callback threw an exception; it must return a non-zero status instead"};
    }
}

void require_finite(ConstValues values, std::string_view name) {
    if (const Index i = first_non_finite(values); i >= 0)
        fail(HML_ERROR_ARGUMENT, "{}[{}] is {} (counted from 0); every value must be finite", name, i, values[i]);
}

void require_rising(ConstValues times, std::string_view name) {
    require_finite(times, name);
    for (std::size_t i = 1; i < times.size(); ++i)
        if (!(times[i] > times[i - 1]))
            fail(HML_ERROR_ARGUMENT, "{0}[{1}] is {2}, after {3} (counted from 0); {0} must rise", name, i, times[i],
                 times[i - 1]);
}

Index checked_size(std::initializer_list<Index> factors, std::string_view name) {
    double product = 1;
    for (const Index factor : factors)
        product *= static_cast<double>(factor);
    if (product > static_cast<double>(max_elements))
        fail(HML_ERROR_ARGUMENT, "{} asks for {:.3g} values, and the limit is {}; make it smaller", name, product,
             max_elements);
    return static_cast<Index>(product);
}

} // namespace hml
