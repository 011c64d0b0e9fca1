# The cell problem of a periodic medium.

"The matrix `K` of `u_t = div(K grad u)`, from a medium's periodic cell problem."
function effective_tensor(micro::Micro; keywords...)
    tensor = zeros(micro.dim, micro.dim)
    check(C.hml_micro_effective_tensor(micro, options(keywords), tensor, length(tensor)))
    return tensor
end

"For each axis, the mean diffusivity over the effective one."
function tortuosity(micro::Micro; keywords...)
    found = zeros(micro.dim)
    check(C.hml_micro_tortuosity(micro, options(keywords), found, length(found)))
    return found
end

"`tensors[:, :, block...]`, for the medium cut into `blocks[axis]` boxes along each axis."
function upscale(micro::Micro, blocks; keywords...)
    require_length("blocks", blocks, micro.dim)
    tensors = zeros(micro.dim, micro.dim, blocks...)
    check(C.hml_micro_upscale(micro, Int64[blocks...], options(keywords), tensors, length(tensors)))
    return tensors
end

"`chi[cell..., j]`, with which `x_j + chi_j` is at rest."
function correctors(micro::Micro)
    chi = zeros(micro.period..., micro.dim)
    check(C.hml_micro_correctors(micro, "", chi, length(chi)))
    return chi
end

"The fine field of a coarse state, in a range of lattice points along each axis. Point 1 is at the grid's lower corner."
function reconstruct(micro::Micro, grid::Grid, u::AbstractArray, window::AbstractUnitRange...)
    require_length("window", window, grid.dim)
    fine = zeros(length.(window))
    check(C.hml_micro_reconstruct(micro, grid, dense(u), length(u), Int64[first.(window)...] .- 1,
                                  Int64[size(fine)...], "", fine, length(fine)))
    return fine
end

"""
    write_view(path, micro)
    write_view(path, grid, u; names)

Write a medium with its correctors and fluxes, or fields on a grid, for ParaView. `path` ends in `.xdmf`.
"""
write_view(path::AbstractString, micro::Micro) = check(C.hml_micro_write_view(micro, path, ""))

function write_view(path::AbstractString, grid::Grid, u::AbstractArray; keywords...)
    return check(C.hml_grid_write_view(grid, dense(u), length(u), path, options(keywords)))
end
