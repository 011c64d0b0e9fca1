#include "capi/handles.hpp"
#include "grid/grid.hpp"
#include "micro/graded_medium.hpp"
#include "micro/random_medium.hpp"
#include "micro/rate_model.hpp"
#include "micro/stepper.hpp"

using namespace hml;
using namespace hml::capi;

hml_status hml_micro_create_medium(int32_t dim, const int64_t *cells, const double *spacing, const double *values,
                                   int64_t n_values, const char *options, hml_micro **micro) {
    return create(__func__, micro, "micro", [&] {
        require_dim(dim);
        require_range(n_values, 1, max_elements, "n_values");
        return make_medium(array(cells, dim, "cells"), array(spacing, dim, "spacing"),
                           array(values, n_values, "values"), parse(medium_options(), options));
    });
}

hml_status hml_micro_create_image(int32_t dim, const int64_t *cells, const double *spacing, const uint8_t *image,
                                  int64_t n, const int32_t *labels, const double *values, int64_t n_labels,
                                  const char *options, hml_micro **micro) {
    return create(__func__, micro, "micro", [&] {
        require_dim(dim);
        require_range(n, 1, max_elements, "n");
        require_range(n_labels, 1, 256, "n_labels");
        return make_image_medium(array(cells, dim, "cells"), array(spacing, dim, "spacing"), array(image, n, "image"),
                                 array(labels, n_labels, "labels"), array(values, n_labels, "values"),
                                 parse(uniform_term_options(), options));
    });
}

hml_status hml_micro_with_term(const hml_micro *micro, const char *name, const double *values, int64_t n_values,
                               const char *options, hml_micro **extended) {

    return create(__func__, extended, "extended", [&] {
        const auto *medium = dynamic_cast<const Medium *>(&object(micro, "micro"));
        if (!medium)
            fail(HML_ERROR_ARGUMENT, "micro is not a medium; add the term in its callback");
        require_range(n_values, 1, max_elements, "n_values");
        return medium->with_term(lowercase(required_text(name, "name")), array(values, n_values, "values"),
                                 parse(term_options(), options));
    });
}

hml_status hml_micro_create_graded(int32_t dim, const double *spacing, hml_diffusivity_fn diffusivity, void *user,
                                   const char *options, hml_micro **micro) {
    return create(__func__, micro, "micro", [&] {
        require_dim(dim);
        return make_graded_medium(array(spacing, dim, "spacing"), required(diffusivity, "diffusivity"), user,
                                  parse(graded_medium_options(), options));
    });
}

hml_status hml_micro_create_random(int32_t dim, const double *spacing, const char *options, hml_micro **micro) {
    return create(__func__, micro, "micro", [&] {
        require_dim(dim);
        return std::make_shared<RandomMedium>(array(spacing, dim, "spacing"), parse(random_medium_options(), options));
    });
}

hml_status hml_micro_create_rate(int32_t dim, const double *spacing, hml_patch_rate_fn rate, void *user,
                                 const char *options, hml_micro **micro) {
    return create(__func__, micro, "micro", [&] {
        require_dim(dim);
        return make_rate_model(array(spacing, dim, "spacing"), required(rate, "rate"), user,
                               parse(rate_model_options(), options));
    });
}

hml_status hml_micro_create_stepper(int32_t dim, const double *spacing, double time_step, hml_patch_map_fn lift,
                                    hml_patch_map_fn step, hml_patch_map_fn reduce, void *user, const char *options,
                                    hml_micro **micro) {
    return create(__func__, micro, "micro", [&] {
        require_dim(dim);
        const std::array maps{&required(lift, "lift"), &required(step, "step"), &required(reduce, "reduce")};
        return std::make_shared<Stepper>(array(spacing, dim, "spacing"), time_step, maps, user,
                                         parse(stepper_options(), options));
    });
}

hml_status hml_micro_on_release(hml_micro *micro, hml_release_fn release) {
    return guard(__func__, [&] { attach_release(object(micro, "micro").user_data(), release, "micro"); });
}

HML_HANDLE_FUNCTIONS(micro, micro)
