! A black-box time-stepper: FitzHugh-Nagumo on a D1Q3 lattice, whose coarse rates are those of
!     u_t = u_xx + u - u^3 - v,    v_t = 4 v_xx + e (u - 2 v + 0.03).
module lattice
    use homogml, only: hml_patch, dp => hml_real
    implicit none (type, external)
    private
    public :: lift, step, restrict, reaction

    real(dp), parameter, public :: dx = 0.2_dp, dt = 0.005_dp, diffusivity(2) = [1.0_dp, 4.0_dp]

contains

    pure function reaction(u, e)
        real(dp), intent(in) :: u(:, :), e
        real(dp) :: reaction(size(u, 1), 2)
        reaction(:, 1) = u(:, 1) - u(:, 1)**3 - u(:, 2)
        reaction(:, 2) = e*(u(:, 1) - 2*u(:, 2) + 0.03_dp)
    end function reaction

    !> f(point, velocity, field) holds the populations that move left, rest and move right.
    subroutine lift(patch, u, f)
        type(hml_patch), intent(inout) :: patch
        real(dp), intent(in) :: u(:, :)
        real(dp), intent(inout) :: f(:, :)
        f = reshape(spread(u, 2, 3)/3, [patch%points(1), 6])
    end subroutine lift

    subroutine restrict(patch, f, u)
        type(hml_patch), intent(inout) :: patch
        real(dp), intent(in) :: f(:, :)
        real(dp), intent(inout) :: u(:, :)
        u = sum(reshape(f, [patch%points(1), 3, 2]), dim=2)
    end subroutine restrict

    subroutine step(patch, f, next)
        type(hml_patch), intent(inout) :: patch
        real(dp), intent(in) :: f(:, :)
        real(dp), intent(inout) :: next(:, :)
        real(dp) :: u(size(f, 1), 2), gain(size(f, 1), 2), relaxation
        integer :: field, velocity, k

        call restrict(patch, f, u)
        gain = dt*reaction(u, patch%parameters(1))
        do field = 1, 2
            relaxation = 2/(1 + 3*diffusivity(field)*dt/dx**2)
            do velocity = -1, 1
                k = 3*field + velocity - 1
                next(:, k) = cshift(f(:, k) + relaxation*(u(:, field)/3 - f(:, k)) + gain(:, field)/3, -velocity)
            end do
        end do
    end subroutine step
end module lattice

program lattice_boltzmann
    use homogml, only: hml_engine, hml_grid, hml_micro, hml_system, dp => hml_real
    use lattice, only: diffusivity, dt, dx, lift, reaction, restrict, step
    implicit none (type, external)
    integer, parameter :: n = 51
    real(dp), parameter :: e = 0.1_dp, k = acos(-1.0_dp)/20
    character(*), parameter :: schemes(3) = [character(8) :: "buffered", "coupled", "direct"]
    type(hml_grid) :: grid
    type(hml_micro) :: micro
    type(hml_engine) :: engine
    type(hml_system) :: system
    real(dp) :: x(n), s(n), front(n), curvature(n), u(n, 2), rate(n, 2), exact(n, 2), errors(2)
    integer :: i

    call grid%create([n], [0.0_dp], [20.0_dp], boundary="neumann")
    call micro%create_stepper([dx], dt, lift2=lift, step2=step, restrict2=restrict, fields=2, state_fields=6, &
        mirror=[3, 2, 1, 6, 5, 4], parameters="e", parameter_values=e)

    call grid%coordinates(1, x)
    s = -2.5_dp*cos(k*x)
    front = tanh(s)
    curvature = -k**2*(1 - front**2)*(s + 2*front*(2.5_dp**2 - s**2))
    u = reshape([front, 0.2_dp*front], [n, 2])
    exact = reaction(u, e) + reshape([diffusivity(1)*curvature, diffusivity(2)*0.2_dp*curvature], [n, 2])

    do i = 1, size(schemes)
        call engine%create(micro, grid, scheme=schemes(i))
        call system%from_engine(engine)
        call system%rate(0.0_dp, u, rate)
        errors = norm2(rate - exact, dim=1)/norm2(exact, dim=1)
        print "(a, /, a, 2f6.2, a)", engine%text("settings"), "  the rates of u and v are off by", 100*errors, " %"
        if (any(errors > 0.01_dp)) error stop "not the rates of the PDE"
    end do
end program lattice_boltzmann
