! Your own fine model as a callback: u_t = (a(x / 1e-5) u_x)_x, with nothing set but the width of a tooth.
module fine_model
    use homogml, only: hml_patch, dp => hml_real
    implicit none (type, external)
    private
    public :: diffuse

    real(dp), parameter, public :: spacing = 1e-7_dp
    integer, parameter :: period = 100
    integer :: k
    !> Of the bond from each lattice point to the next.
    real(dp), parameter :: conductance(0:period - 1) = &
        [((1.1_dp + sin(2*acos(-1.0_dp)*(k + 0.5_dp)/period))/spacing**2, k=0, period - 1)]

contains

    subroutine diffuse(patch, u, rate)
        type(hml_patch), intent(inout) :: patch
        real(dp), intent(in) :: u(:)
        real(dp), intent(inout) :: rate(:)
        real(dp) :: flux, before
        integer :: i, bond

        bond = modulo(floor(patch%origin(1)/spacing + 0.25_dp), period)
        before = 0
        do i = 1, size(u) - 1
            flux = conductance(bond)*(u(i + 1) - u(i))
            rate(i) = flux - before
            before = flux
            bond = merge(0, bond + 1, bond == period - 1)
        end do
    end subroutine diffuse
end module fine_model

program own_model
    use homogml, only: hml_engine, hml_grid, hml_micro, hml_system, dp => hml_real
    use fine_model, only: diffuse, spacing
    implicit none (type, external)
    integer, parameter :: queries = 20
    type(hml_grid) :: grid
    type(hml_micro) :: micro
    type(hml_engine) :: engine
    type(hml_system) :: system
    real(dp) :: x(11), rate(11), error, start, finish
    integer :: i

    call grid%create([11], [0.0_dp], [1.0_dp], boundary="dirichlet")
    call micro%create_rate([spacing], diffuse)
    call engine%create(micro, grid, tooth_width=1e-4_dp)
    call system%from_engine(engine)
    call grid%coordinates(1, x)

    ! The coarse rate of x^2 / 2 is the effective diffusivity.
    call cpu_time(start)
    do i = 1, queries
        call system%rate(0.0_dp, x**2/2, rate)
    end do
    call cpu_time(finish)
    error = maxval(abs(rate(2:10)/sqrt(0.21_dp) - 1))

    print "(a)", engine%text("settings")
    print "(a, es9.2)", "error=", error, "seconds_per_burst=", (finish - start)/engine%value("bursts")
    if (error > 1e-4_dp) error stop "not the harmonic mean"
end program own_model
