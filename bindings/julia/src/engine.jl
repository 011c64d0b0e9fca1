"""
    Engine(micro, grid; scheme, order, ...)

A micro-model on a grid, under one scheme. Settings that are left out are chosen.
"""
function Engine(micro::Micro, grid::Grid; keywords...)
    return create(out -> C.hml_engine_create(micro, grid, options(keywords), out), Engine)
end

Grid(engine::Engine) = Grid(engine.points, engine.lower, engine.upper; boundary=engine.boundary)

"""
    generate!(data, engine; trajectories, end_time, interval, ...)
    generate!(data, engine, states; end_time, interval, ...)

Append trajectories from random states, or from your own, which follow one another along the last axis. After an error,
`data` keeps those that were finished.
"""
function generate!(data::Dataset, engine::Engine; keywords...)
    check(C.hml_engine_generate(engine, options(keywords), data))
    return data
end

function generate!(data::Dataset, engine::Engine, states::AbstractArray; keywords...)
    n = engine.size
    count = max(length(states) ÷ n, 1)
    require_length("states", states, n * count)
    check(C.hml_engine_generate_from(engine, dense(states), n, count, options(keywords), data))
    return data
end

"Like `generate!`, into a new dataset."
function generate(engine::Engine, arguments...; keywords...)
    return generate!(Dataset(Grid(engine); fields=engine.fields), engine, arguments...; keywords...)
end

function coordinates(engine::Engine, patch::Integer, axis::Integer=1)
    x = zeros(engine.fine_points[axis])
    check(C.hml_engine_coordinates(engine, patch - 1, axis - 1, x, length(x)))
    return x
end

"A smooth fine state `fine[x, y, z, patch, field]` whose tooth means are `u`."
function lift(engine::Engine, u::AbstractArray)
    points = [engine.fine_points; engine.patches]
    fine = zeros(state_size(points, engine.fine_size ÷ prod(points)))
    check(C.hml_engine_lift(engine, dense(u), length(u), fine, length(fine)))
    return fine
end

"The tooth means of a fine state."
function restrict(engine::Engine, fine::AbstractArray)
    u = zeros(state_size(engine))
    check(C.hml_engine_restrict(engine, dense(fine), length(fine), u, length(u)))
    return u
end

"Run the micro-model on a fine state, from the time `start` to `stop`."
function evolve!(fine::AbstractArray, engine::Engine, start::Real, stop::Real; keywords...)
    return writing(out -> check(C.hml_engine_evolve(engine, start, stop, options(keywords), out, length(out))), fine)
end
