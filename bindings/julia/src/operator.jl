"""
    Operator(path; precision=:single)

A learned law, from a file. `learn` makes one from a model, and `train` from data.
"""
Operator(path::AbstractString; keywords...) = create(out -> C.hml_operator_load(path, options(keywords), out), Operator)

save(path::AbstractString, op::Operator; keywords...) = check(C.hml_operator_save(op, path, options(keywords)))

"Write a law as an ONNX model, a C file or a Fortran module, by the ending of `path`."
export_law(path::AbstractString, op::Operator; keywords...) = check(C.hml_operator_export(op, path, options(keywords)))

"""
    learn(micro, grid; low, high, tolerance=1e-4, team, ...)

The law of a micro-model, for fields from `low` to `high`. The ranks of a `team` share the work.
"""
function learn(micro::Micro, grid::Grid; team::Union{Team,Nothing}=nothing, keywords...)
    return create(Operator) do out
        team === nothing && return C.hml_operator_learn(micro, grid, options(keywords), out)
        C.hml_operator_learn_spread(team, micro, grid, options(keywords), out)
    end
end

"""
    coefficient_table(op, name)

A coefficient of a law from `learn` over its range, for plotting: a column for each of its variables, and then its value.
`op.coefficient_names` lists them.
"""
function coefficient_table(op::Operator, name)
    variables = Symbol.(split(text(op, "$(name)_variables"), ','; keepempty=false))
    columns = reshape(numbers(op, "$(name)_table"), :, length(variables) + 1)
    return NamedTuple{(variables..., Symbol(name))}(Tuple(columns[:, k] for k in axes(columns, 2)))
end

"""
    train(data; architecture=:functional, features, start, known, ...)

Learn a law. Training goes on from the operator `start`, and learns only what the system `known` leaves of the rates.
"""
function train(data::Dataset; start::Union{Operator,Nothing}=nothing, known::Union{System,Nothing}=nothing, keywords...)
    return create(Operator) do out
        start === known === nothing && return C.hml_operator_train(data, options(keywords), out)
        C.hml_operator_train_with(data, something(start, C_NULL), something(known, C_NULL), options(keywords), out)
    end
end

"""
    evaluate!(outputs, op, inputs)

The law at points of any mesh. `inputs` has a row per point and a column for each of `op.features`; `outputs` has a
row per point. Any threads may call it at once.
"""
function evaluate!(outputs::AbstractVecOrMat, op::Operator, inputs::AbstractMatrix)
    points = size(inputs, 1)
    require_length("outputs", outputs, points * size(outputs, 2))
    return writing(outputs) do out
        check(C.hml_operator_eval(op, points, dense(inputs), size(inputs, 2), out, size(outputs, 2)))
    end
end

"Like `evaluate!`, into a new matrix."
evaluate(op::Operator, inputs::AbstractMatrix) = evaluate!(zeros(size(inputs, 1), op.outputs), op, inputs)

"The law's `slopes[point, input, output]` at the same `inputs`."
function jacobian(op::Operator, inputs::AbstractMatrix)
    slopes = zeros(size(inputs)..., op.outputs)
    check(C.hml_operator_jacobian(op, size(inputs, 1), dense(inputs), size(inputs, 2), slopes, size(slopes, 3)))
    return slopes
end

"Write `outputs[point, output]` and `slopes[point, input, output]` in one pass, in double precision."
function linearize!(outputs::AbstractVecOrMat, slopes::AbstractArray, op::Operator, inputs::AbstractMatrix)
    points, count = size(inputs, 1), size(outputs, 2)
    require_length("outputs", outputs, points * count)
    require_length("slopes", slopes, length(inputs) * count)
    writing(outputs) do out
        writing(slopes) do tangents
            check(C.hml_operator_linearize(op, points, dense(inputs), size(inputs, 2), out, tangents, count))
        end
    end
    return outputs, slopes
end
