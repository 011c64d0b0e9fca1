! A wall of 50 um layers of steel and ceramic, in SI units: from its fine model to its coarse law, and to a solution.
program wall
    use homogml, only: hml_grid, hml_micro, hml_operator, hml_patch, hml_system, dp => hml_real
    implicit none (type, external)
    real(dp), parameter :: layer = 50e-6_dp, dx = layer/5
    type(hml_grid) :: grid
    type(hml_micro) :: micro
    type(hml_operator) :: law
    type(hml_system) :: system
    real(dp) :: x(41), temperature(41, 2)

    call grid%create([41], [0.0_dp], [0.2_dp], boundary="dirichlet")
    call micro%create_balance([dx], conduct)
    call law%learn(micro, grid, low=300.0_dp, high=900.0_dp)
    print "(a)", law%text("formula")

    call grid%coordinates(1, x)
    call system%from_operator(law, grid)
    call system%integrate(900 - 3000*x, [0.0_dp, 3600.0_dp], temperature)
    print "(a, f0.2, a)", "After an hour, the middle is at ", temperature(21, 2), " K."
    if (abs(law%value("capacity")/2.95e6_dp - 1) > 1e-6_dp) error stop "not the mean heat capacity"

contains

    subroutine conduct(patch, t, heat, flux, source)
        type(hml_patch), intent(inout) :: patch
        real(dp), intent(in) :: t(:)
        real(dp), intent(inout) :: heat(:), flux(:), source(:)
        logical :: steel(size(t))
        real(dp) :: k(size(t))
        integer :: i, n

        n = size(t)
        steel = [(modulo(patch%origin(1) + (i - 0.75_dp)*dx, 2*layer) < layer, i=1, n)]
        k = merge(15*(1 + 8e-4_dp*(t - 300)), 900/t + 0.5_dp, steel)      ! W / (m K)
        heat = merge(3.9e6_dp, 2e6_dp, steel)*t                           ! J / m^3
        flux(:n - 1) = -2/(1/k(:n - 1) + 1/k(2:))*(t(2:) - t(:n - 1))/dx  ! W / m^2
        source = 0
    end subroutine conduct
end program wall
