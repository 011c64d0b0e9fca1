#include "core/error.hpp"
#include "learn/kernels.hpp"

#include <dnnl.h>

#include <new>

namespace hml {

// dnnl_sgemm, unlike the primitives, is the same in oneDNN 2 and 3, belongs to no thread, and caches nothing per size.
void multiply(bool transpose_a, bool transpose_b, Index m, Index n, Index k, const float *a, Index lda, const float *b,
              Index ldb, float *c, Index ldc) {
    const dnnl_status_t status =
        dnnl_sgemm(transpose_a ? 'T' : 'N', transpose_b ? 'T' : 'N', m, n, k, 1, a, lda, b, ldb, 0, c, ldc);
    if (status == dnnl_out_of_memory)
        throw std::bad_alloc();
    if (status != dnnl_success)
        fail(HML_ERROR_INTERNAL, "oneDNN refused a {} x {} x {} product with status {}", m, n, k,
             static_cast<int>(status));
}

} // namespace hml
