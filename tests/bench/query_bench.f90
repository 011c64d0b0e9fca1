!> Prints the seconds of a 256-point query of law.h5: through the module, and as the bare C call. The two take turns,
!> and each keeps its best round, so that the machine's noise hits both alike.
program query_bench
    use, intrinsic :: iso_c_binding, only: c_int64_t, c_ptr
    use homogml, only: hml_operator, dp => hml_real
    use homogml_c, only: hml_operator_eval
    implicit none (type, external)
    integer, parameter :: calls = 20
    type(hml_operator) :: law
    type(c_ptr) :: handle
    real(dp) :: inputs(256, 6), outputs(256), best(2)
    integer(c_int64_t) :: start, finish, ticks
    integer :: round, way, i

    call law%load("law.h5")
    handle = law%c_handle()
    call random_number(inputs)
    best = huge(best)
    do round = 1, 2000
        do way = 1, 2
            call system_clock(start, ticks)
            do i = 1, calls
                if (way == 1) then
                    call law%eval(inputs, outputs)
                else if (hml_operator_eval(handle, 256_c_int64_t, inputs, 6_c_int64_t, outputs, 1_c_int64_t) /= 0) then
                    error stop "the query failed"
                end if
            end do
            call system_clock(finish)
            best(way) = min(best(way), real(finish - start, dp)/real(ticks*calls, dp))
        end do
    end do
    print *, best
end program query_bench
