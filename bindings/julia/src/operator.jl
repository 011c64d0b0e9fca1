"""
    Operator(path; precision=:single)

A learned law, from a file. `train` makes one from data.
"""
Operator(path::AbstractString; keywords...) = create(out -> C.hml_operator_load(path, options(keywords), out), Operator)

save(path::AbstractString, op::Operator; keywords...) = check(C.hml_operator_save(op, path, options(keywords)))

"""
    train(data; architecture=:functional, features, ...)

Learn a law.
"""
train(data::Dataset; keywords...) = create(out -> C.hml_operator_train(data, options(keywords), out), Operator)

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
