# Saves law.h5, and prints the seconds of a 256-point query: through the package, and as the bare C call.
using HomogML

engine = Engine(medium([1 2; 3 4], (0.01, 0.01)), Grid((16, 16), (0, 0), (6, 6)))
law = train(generate(engine; trajectories=3); recipe=:paper, steps=2000)
save("law.h5", law)

function best_times(law, inputs, outputs; calls=20)
    best = [Inf, Inf]
    for _ in 1:2000
        wrapped = @elapsed for _ in 1:calls
            evaluate!(outputs, law, inputs)
        end
        bare = @elapsed for _ in 1:calls
            HomogML.C.hml_operator_eval(law, 256, inputs, 6, outputs, 1)
        end
        best .= min.(best, (wrapped, bare))
    end
    return best / calls
end

println(join(best_times(law, rand(256, 6), zeros(256)), " "))
