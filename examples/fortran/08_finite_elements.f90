! A host's own finite-element solver: steady conduction in a layered plate, on triangles that are graded toward a hot
! edge. Newton's method takes as many steps with the learned law as with the closed form.
module laminate
    use homogml, only: hml_patch, dp => hml_real
    implicit none (type, external)
    private
    public :: conduct, closed_form

    real(dp), parameter, public :: layer = 5e-6_dp

contains

    elemental real(dp) function steel(t)
        real(dp), intent(in) :: t
        steel = 15*(1 + 8e-4_dp*(t - 300))
    end function steel

    elemental real(dp) function ceramic(t)
        real(dp), intent(in) :: t
        ceramic = 900/t + 0.5_dp
    end function ceramic

    !> The fine model: layers across x, each one cell thick.
    subroutine conduct(patch, t, heat, flux, source)
        type(hml_patch), intent(inout) :: patch
        real(dp), intent(in) :: t(:, :)
        real(dp), intent(inout) :: heat(:, :), flux(:, :, :), source(:, :)
        real(dp) :: k(size(t, 1), size(t, 2))
        integer :: i, m, n

        m = size(t, 1)
        n = size(t, 2)
        do i = 1, m
            associate (is_steel => modulo(floor(patch%origin(1)/layer + 0.25_dp) + i, 2) == 0)
                k(i, :) = merge(steel(t(i, :)), ceramic(t(i, :)), is_steel)
                heat(i, :) = merge(3.9e6_dp, 2e6_dp, is_steel)*t(i, :)
            end associate
        end do
        flux(:m - 1, :, 1) = -2/(1/k(:m - 1, :) + 1/k(2:, :))*(t(2:, :) - t(:m - 1, :))/layer
        flux(:, :n - 1, 2) = -2/(1/k(:, :n - 1) + 1/k(:, 2:))*(t(:, 2:) - t(:, :n - 1))/layer
        source = 0
    end subroutine conduct

    !> The harmonic mean across the layers and the arithmetic one along them, laid out as the learned law's results are.
    subroutine closed_form(inputs, outputs, slopes)
        real(dp), intent(in) :: inputs(:, :)
        real(dp), intent(out) :: outputs(:, :), slopes(:, :, :)
        real(dp) :: k(2), dk(2)
        integer :: p, axis

        outputs = 0
        slopes = 0
        do p = 1, size(inputs, 1)
            associate (a => steel(inputs(p, 1)), b => ceramic(inputs(p, 1)), da => 0.012_dp, db => -900/inputs(p, 1)**2)
                k = [2*a*b/(a + b), (a + b)/2]
                dk = [2*(da*b**2 + db*a**2)/(a + b)**2, (da + db)/2]
            end associate
            do axis = 1, 2
                outputs(p, axis) = -k(axis)*inputs(p, 1 + axis)
                slopes(p, 1, axis) = -dk(axis)*inputs(p, 1 + axis)
                slopes(p, 1 + axis, axis) = -k(axis)
            end do
        end do
    end subroutine closed_form
end module laminate

program finite_elements
    use homogml, only: hml_grid, hml_micro, hml_operator, dp => hml_real
    use laminate, only: closed_form, conduct, layer
    implicit none (type, external)
    integer, parameter :: side = 25, nodes = side**2, elements = 2*(side - 1)**2, band = side + 1
    real(dp), parameter :: width = 0.2_dp
    type(hml_grid) :: grid
    type(hml_micro) :: micro
    type(hml_operator) :: law
    integer :: corners(3, elements), steps(2)
    real(dp) :: place(2, nodes), area(elements), shape_gradient(2, 3, elements), start(nodes), t(nodes, 2)
    logical :: fixed(nodes)

    ! The grid gives only the domain, and by its spacing the steepest gradient.
    call grid%create([81, 81], [0.0_dp, 0.0_dp], [width, width], boundary="dirichlet")
    call micro%create_balance([layer, layer], balance2=conduct)
    call law%learn(micro, grid, low=300.0_dp, high=900.0_dp)
    call make_mesh()
    call solve(.true., t(:, 1), steps(1))
    call solve(.false., t(:, 2), steps(2))

    print "(a, i0, a, i0, a)", "Newton takes ", steps(1), " steps with the learned law, and ", &
        steps(2), " with the exact."
    print "(a, es8.1, a)", "The temperatures differ by ", maxval(abs(t(:, 1) - t(:, 2))), " K."
    if (steps(1) /= steps(2)) error stop "the learned law slows Newton's method"
    if (maxval(abs(t(:, 1) - t(:, 2))) > 1e-3_dp) error stop "not the same solution"

contains

    !> The edge x = 0 is hottest at y = 0, the edge x = width is at 300 K, and the others are insulated.
    subroutine make_mesh()
        integer :: i, j, e
        real(dp) :: edges(2, 2)

        e = 0
        do j = 1, side
            do i = 1, side
                associate (node => i + side*(j - 1))
                    place(:, node) = width*([i - 1, j - 1]/real(side - 1, dp))**2
                    fixed(node) = i == 1 .or. i == side
                    start(node) = 300 + merge(600*exp(-(place(2, node)/0.05_dp)**2), 0.0_dp, i == 1)
                    if (i == side .or. j == side) cycle
                    corners(:, e + 1) = [node, node + 1, node + side + 1]
                    corners(:, e + 2) = [node, node + side + 1, node + side]
                    e = e + 2
                end associate
            end do
        end do
        do e = 1, elements
            edges = place(:, corners(2:3, e)) - spread(place(:, corners(1, e)), 2, 2)
            area(e) = (edges(1, 1)*edges(2, 2) - edges(2, 1)*edges(1, 2))/2
            shape_gradient(:, 2, e) = [edges(2, 2), -edges(1, 2)]/(2*area(e))
            shape_gradient(:, 3, e) = [-edges(2, 1), edges(1, 1)]/(2*area(e))
            shape_gradient(:, 1, e) = -shape_gradient(:, 2, e) - shape_gradient(:, 3, e)
        end do
    end subroutine make_mesh

    subroutine solve(learned, u, count)
        logical, intent(in) :: learned
        real(dp), intent(out) :: u(nodes)
        integer, intent(out) :: count
        real(dp), allocatable :: inputs(:, :), outputs(:, :), slopes(:, :, :), matrix(:, :)
        real(dp) :: residual(nodes), change(3)
        integer :: e, i, j

        allocate (inputs(elements, 3), outputs(elements, 4), slopes(elements, 3, 4), matrix(-band:band, nodes))
        u = start
        do count = 1, 30
            ! One quadrature point in each element, with the inputs u, u_x and u_y.
            do e = 1, elements
                inputs(e, :) = [sum(u(corners(:, e)))/3, matmul(shape_gradient(:, :, e), u(corners(:, e)))]
            end do
            if (learned) then
                call law%linearize(inputs, outputs, slopes)
            else
                call closed_form(inputs, outputs, slopes)
            end if
            residual = 0
            matrix = 0
            matrix(0, :) = merge(1, 0, fixed)
            do e = 1, elements
                do i = 1, 3
                    associate (row => corners(i, e), test => area(e)*shape_gradient(:, i, e))
                        if (fixed(row)) cycle
                        residual(row) = residual(row) + dot_product(test, outputs(e, 1:2))
                        do j = 1, 3
                            change = [1/3.0_dp, shape_gradient(:, j, e)]
                            matrix(corners(j, e) - row, row) = matrix(corners(j, e) - row, row) - &
                                dot_product(test, matmul(change, slopes(e, :, 1:2)))
                        end do
                    end associate
                end do
            end do
            call solve_banded(matrix, residual)
            u = u + residual
            if (maxval(abs(residual)) < 1e-8_dp) return
        end do
        error stop "Newton's method did not converge"
    end subroutine solve

    !> matrix(k, row) is the entry in the column row + k.
    subroutine solve_banded(matrix, x)
        real(dp), intent(inout) :: matrix(-band:band, nodes), x(nodes)
        integer :: row, k
        real(dp) :: factor

        do row = 1, nodes
            do k = 1, min(band, nodes - row)
                factor = matrix(-k, row + k)/matrix(0, row)
                matrix(-k:band - k, row + k) = matrix(-k:band - k, row + k) - factor*matrix(0:, row)
                x(row + k) = x(row + k) - factor*x(row)
            end do
        end do
        do row = nodes, 1, -1
            k = min(band, nodes - row)
            x(row) = (x(row) - dot_product(matrix(1:k, row), x(row + 1:row + k)))/matrix(0, row)
        end do
    end subroutine solve_banded
end program finite_elements
