! A heat-conduction code with its own grid, time loop and OpenMP, whose right-hand side is the law that 01_first saved.
program heat_solver
    use homogml, only: hml_operator, dp => hml_real
    implicit none (type, external)
    integer, parameter :: n = 200, steps = 4000, block_size = 50
    real(dp), parameter :: pi = acos(-1.0_dp), dx = 1.0_dp/n, dt = 1e-5_dp
    type(hml_operator) :: law
    real(dp) :: x(0:n), u(0:n), rate(0:n), error
    integer :: i, step

    call law%load("law.h5")
    x = [(i*dx, i=0, n)]
    u = x + sin(pi*x)
    rate = 0
    do step = 1, steps
        !$omp parallel do
        do i = 1, n - 1, block_size
            call conduct(i, min(i + block_size, n) - 1)
        end do
        u = u + dt*rate
    end do

    error = maxval(abs(u - x - exp(-sqrt(0.21_dp)*pi**2*steps*dt)*sin(pi*x)))
    print "(a, es8.1)", "largest difference from the homogenized solution: ", error
    if (error > 1e-5_dp) error stop "too large"

contains

    !> In place of rate = conductivity * u_xx. All threads share the one operator.
    subroutine conduct(first, last)
        integer, intent(in) :: first, last
        real(dp) :: features(first:last, 3)
        features(:, 1) = u(first:last)
        features(:, 2) = (u(first + 1:last + 1) - u(first - 1:last - 1))/(2*dx)
        features(:, 3) = (u(first + 1:last + 1) - 2*u(first:last) + u(first - 1:last - 1))/dx**2
        call law%eval(features, rate(first:last))
    end subroutine conduct
end program heat_solver
