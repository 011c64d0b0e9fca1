! With mpirun: the ranks learn a law together, and then each steps its own strip of a plate with it.
program split_domain
    use mpi_f08, only: mpi_allreduce, mpi_comm_rank, mpi_comm_size, mpi_comm_world, mpi_double_precision, &
        mpi_finalize, mpi_in_place, mpi_init, mpi_max, mpi_sendrecv, mpi_status_ignore
    use homogml, only: hml_dataset, hml_engine, hml_grid, hml_micro, hml_operator, hml_system, hml_team, dp => hml_real
    use homogml_mpi, only: hml_team_from_mpi
    implicit none (type, external)
    integer, parameter :: n = 64, steps = 2000
    real(dp), parameter :: pi = acos(-1.0_dp), dt = 5e-6_dp
    type(hml_operator) :: law
    type(hml_grid) :: plate
    type(hml_system) :: strip
    real(dp), allocatable :: u(:, :), rate(:, :), start(:, :)
    real(dp) :: halos(4), x(n), error
    integer :: rank, ranks, first, last, halo, step

    call mpi_init()
    call mpi_comm_rank(mpi_comm_world, rank)
    call mpi_comm_size(mpi_comm_world, ranks)
    call learn()

    first = rank*n/ranks + 1
    last = (rank + 1)*n/ranks
    call plate%create([n, n], [0.0_dp, 0.0_dp], [1.0_dp, 1.0_dp])
    call strip%from_block(law, plate, first=[1, first], points=[n, last - first + 1], derivatives=4)
    halos = strip%values("halo")  ! below and above in x, then in y
    halo = nint(halos(3))  ! The same on both sides and on all ranks, since the plate is periodic
    allocate (u(n, first - halo:last + halo), rate(n, first - halo:last + halo))

    call plate%coordinates(1, x)
    start = spread(sin(2*pi*x), 2, last - first + 1)*spread(cos(2*pi*x(first:last)), 1, n)
    u(:, first:last) = start
    do step = 1, steps
        call exchange_halos()
        call strip%rate(0.0_dp, u, rate)
        u = u + dt*rate
    end do

    ! Across the layers the medium conducts as their harmonic mean, 1.5, and along them as their mean, 2.
    error = maxval(abs(u(:, first:last) - exp(-3.5_dp*(2*pi)**2*steps*dt)*start))
    call mpi_allreduce(mpi_in_place, error, 1, mpi_double_precision, mpi_max, mpi_comm_world)
    if (rank == 0) print "(i0, a, es8.1)", ranks, " ranks; largest difference from the homogenized solution: ", error
    call mpi_finalize()
    if (error > 2e-4_dp) error stop "too large"

contains

    !> The same calls as on one process, but for the team.
    subroutine learn()
        type(hml_team) :: team
        type(hml_grid) :: grid
        type(hml_micro) :: layers
        type(hml_engine) :: engine
        type(hml_dataset) :: data

        call hml_team_from_mpi(team, mpi_comm_world%mpi_val)
        call grid%create([16, 16], [0.0_dp, 0.0_dp], [1.0_dp, 1.0_dp])
        call layers%create_medium(reshape([1.0_dp, 3.0_dp], [2, 1]), spacing=[1e-4_dp, 1e-4_dp])
        call engine%create(layers, grid, scheme="coupled")
        call data%create(grid, team=team)
        call engine%generate(data, trajectories=8)
        call law%train(data)
    end subroutine learn

    subroutine exchange_halos()
        integer :: below, above
        below = modulo(rank - 1, ranks)
        above = modulo(rank + 1, ranks)
        call mpi_sendrecv(u(:, last - halo + 1:last), n*halo, mpi_double_precision, above, 0, &
            u(:, first - halo:first - 1), n*halo, mpi_double_precision, below, 0, mpi_comm_world, mpi_status_ignore)
        call mpi_sendrecv(u(:, first:first + halo - 1), n*halo, mpi_double_precision, below, 1, &
            u(:, last + 1:last + halo), n*halo, mpi_double_precision, above, 1, mpi_comm_world, mpi_status_ignore)
    end subroutine exchange_halos
end program split_domain
