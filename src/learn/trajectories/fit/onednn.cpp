#include "learn/trajectories/fit/onednn.hpp"

#include "base/error.hpp"
#include "runtime/threads.hpp"

#include <dnnl.h>

#include <new>

namespace hml {

// dnnl_sgemm, unlike the primitives, is the same in oneDNN 2 and 3, belongs to no thread, and caches nothing per size.
void multiply_wide(const MatrixProduct<float> &product, Index rows, Index columns, bool add, float *c, Index c_step) {
    const SerialScope serial;
    const bool by_rows = product.depth_step == 1;
    const dnnl_status_t status =
        dnnl_sgemm(by_rows ? 'N' : 'T', 'N', rows, columns, product.depth, 1, product.a,
                   by_rows ? product.row_step : product.depth_step, product.b, product.b_step, add ? 1 : 0, c, c_step);
    if (status == dnnl_out_of_memory)
        throw std::bad_alloc();
    if (status != dnnl_success)
        fail(HML_ERROR_INTERNAL, "oneDNN refused a {} x {} x {} product with status {}", rows, columns, product.depth,
             static_cast<int>(status));
}

} // namespace hml
