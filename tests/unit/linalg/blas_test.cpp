#include "runtime/simd.hpp"
#include "support/test.hpp"

#include <unistd.h>

extern "C" const char *openblas_get_corename();

namespace hml {
namespace {

TEST(Blas, RunsItsAvx2KernelsUnlessTheUserChose) {
    // Not through getenv, which is wrapped here as it is in the library.
    constexpr std::string_view key = "OPENBLAS_CORETYPE=";
    for (char **entry = environ; *entry; ++entry)
        if (std::string_view(*entry).starts_with(key)) {
            EXPECT_STREQ(std::getenv("OPENBLAS_CORETYPE"), *entry + key.size());
            return;
        }
    EXPECT_EQ(std::string_view(openblas_get_corename()) == "Haswell", widest_vector_bytes() >= 32);
}

} // namespace
} // namespace hml
