@doc "The fine model. `medium` and `rate_model` make one." Micro

"""
    medium(values, spacing; values=:voxels)

Diffusion on a periodic lattice, with one diffusivity per cell. `spacing` has an entry per axis. With `values=:bonds`,
the array has a last axis more, which runs over the directions; an entry joins its point to the next one.
"""
function medium(array::AbstractArray{<:Real}, spacing; keywords...)
    cells = Int64[size(array, axis) for axis in 1:length(spacing)]
    return create(Micro) do out
        C.hml_micro_create_medium(length(cells), cells, dense(spacing), dense(array), length(array), options(keywords), out)
    end
end

"Make a model from closures with `make(dim, spacing, user, options, out)`."
function closure_model(make, functions::Tuple, spacing, keywords)
    if string(get(keywords, :thread_safe, false)) != "false"
        throw(ArgumentError("thread_safe must be false: Julia's closures cannot run on the library's threads"))
    end
    closures = Closures(functions, zeros(Int, length(spacing)))
    micro = create_with(Micro, C.hml_micro_on_release, closures) do user, out
        make(length(spacing), dense(spacing), user, options(keywords), out)
    end
    return micro, closures
end

"""
    rate_model(f!, spacing; fields=1, ghosts=1, ...)

Your own fine model. `f!(rate, u, patch, t)` writes the rate at the points of a `HomogML.Patch` that are not ghosts.
The arrays are the library's, and must not be kept.
"""
function rate_model(f!, spacing; keywords...)
    micro, closures = closure_model((f!,), spacing, keywords) do dim, steps, user, settings, out
        C.hml_micro_create_rate(dim, steps, @patch_callback(call_first), user, settings, out)
    end
    closures.fields = [(micro.fields, micro.fields)]
    return micro
end

"The matrix `K` of `u_t = div(K grad u)`, from a medium's periodic cell problem."
function effective_tensor(micro::Micro; keywords...)
    tensor = zeros(micro.dim, micro.dim)
    check(C.hml_micro_effective_tensor(micro, options(keywords), tensor, length(tensor)))
    return tensor
end
