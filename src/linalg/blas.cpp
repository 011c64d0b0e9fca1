// OpenBLAS is linked statically and hidden, so these names never reach a host's own BLAS, whose integers may differ.
#include "linalg/blas.hpp"

#include "runtime/simd.hpp"

#include <mutex>
#include <string_view>

namespace {
std::mutex buffers;
}

extern "C" {
void dsyrk_(const char *uplo, const char *trans, const int *n, const int *k, const double *alpha, const double *a,
            const int *lda, const double *beta, double *c, const int *ldc);
void dgemm_(const char *transa, const char *transb, const int *m, const int *n, const int *k, const double *alpha,
            const double *a, const int *lda, const double *b, const int *ldb, const double *beta, double *c,
            const int *ldc);
void dpotrf_(const char *uplo, const int *n, double *a, const int *lda, int *info);
void dtrsv_(const char *uplo, const char *trans, const char *diag, const int *n, const double *a, const int *lda,
            double *x, const int *incx);

// The serial build starts no threads in the host, but hands out its buffers without a lock. The linker's --wrap sends
// its calls here.

void *__real_blas_memory_alloc(int position);
void __real_blas_memory_free(void *buffer);

void *__wrap_blas_memory_alloc(int position) {
    const std::scoped_lock lock(buffers);
    return __real_blas_memory_alloc(position);
}

void __wrap_blas_memory_free(void *buffer) {
    const std::scoped_lock lock(buffers);
    __real_blas_memory_free(buffer);
}

// OpenBLAS chooses its kernels by the processor's model. On a model newer than itself it can fall back to SSE3, and its
// AVX-512 kernels have had faults. So where the user has set no override, we answer its question for one with the AVX2
// kernels. The host's environment is untouched.

const char *__real_getenv(const char *name);

const char *__wrap_getenv(const char *name) {
    const char *value = __real_getenv(name);
    const bool ours = !value && std::string_view(name) == "OPENBLAS_CORETYPE" && hml::widest_vector_bytes() >= 32;
    return ours ? "Haswell" : value;
}
}

namespace hml {

void add_gram(const double *a, Index rows, Matrix &gram) {
    const auto n = static_cast<int>(gram.cols);
    const auto k = static_cast<int>(rows);
    const double one = 1;
    dsyrk_("U", "T", &n, &k, &one, a, &k, &one, gram.values.data(), &n);
}

void add_product(double factor, const Matrix &a, bool transposed, const Matrix &b, Matrix &c) {
    const auto m = static_cast<int>(c.rows), n = static_cast<int>(c.cols), k = static_cast<int>(b.rows);
    const double one = 1;
    if (m > 0 && n > 0 && k > 0)
        dgemm_(transposed ? "T" : "N", "N", &m, &n, &k, &factor, a.values.data(), transposed ? &k : &m, b.values.data(),
               &k, &one, c.values.data(), &m);
}

bool factor_cholesky(Matrix &a) {
    const auto n = static_cast<int>(a.cols);
    int info = 0;
    dpotrf_("U", &n, a.values.data(), &n, &info);
    return info == 0;
}

void solve_cholesky(const Matrix &r, Values x) {
    const auto n = static_cast<int>(r.cols);
    const int step = 1;
    for (const char *transpose : {"T", "N"})
        dtrsv_("U", transpose, "N", &n, r.values.data(), &n, x.data(), &step);
}

} // namespace hml
