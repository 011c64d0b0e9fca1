# Learns the coarse law of u_t = (a(x / 1e-5) u_x)_x from patches, and follows a new state with it.
using HomogML
using Printf

grid = Grid(41, 0, 1; boundary=:dirichlet)
micro = medium([1.1 + sin(2π * i / 100) for i in 0:99], 1e-7)
engine = Engine(micro, grid; scheme=:buffered, tooth_width=1e-4)

data = generate(engine; trajectories=10, end_time=0.1)
law = train(data)
save("law.h5", law)

states = integrate(System(law, grid), sin.(π .* coordinates(grid)), [0, 0.1])

@printf "a* = %.8f\nu(0.5, 0.1) = %.8f\n" law.coefficients[3] states[21, 2]
abs(states[21, 2] - exp(-sqrt(0.21) * π^2 * 0.1)) < 1e-5 || error("not the homogenized solution")
