! Learns the coarse law of u_t = (a(x / 1e-5) u_x)_x from patches, and follows a new state with it.
program first
    use homogml, only: hml_dataset, hml_engine, hml_grid, hml_micro, hml_operator, hml_system, dp => hml_real
    implicit none (type, external)
    real(dp), parameter :: pi = acos(-1.0_dp)
    type(hml_grid) :: grid
    type(hml_micro) :: micro
    type(hml_engine) :: engine
    type(hml_dataset) :: data
    type(hml_operator) :: law
    type(hml_system) :: system
    real(dp) :: x(41), states(41, 2), coefficients(3)
    integer :: i

    call grid%create([41], [0.0_dp], [1.0_dp], boundary="dirichlet")
    call micro%create_medium([(1.1_dp + sin(2*pi*i/100), i=0, 99)], spacing=[1e-7_dp])
    call engine%create(micro, grid, scheme="buffered", tooth_width=1e-4_dp)

    call data%create(grid)
    call engine%generate(data, trajectories=10, end_time=0.1_dp)
    call law%train(data)
    call law%save("law.h5")
    coefficients = law%values("coefficients")  ! of u, u_x and u_xx

    call grid%coordinates(1, x)
    call system%from_operator(law, grid)
    call system%integrate(sin(pi*x), [0.0_dp, 0.1_dp], states)

    print "(a, f10.8)", "a* = ", coefficients(3), "u(0.5, 0.1) = ", states(21, 2)
    if (abs(states(21, 2) - exp(-sqrt(0.21_dp)*pi**2*0.1_dp)) > 1e-5_dp) error stop "not the homogenized solution"
end program first
