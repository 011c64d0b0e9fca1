module homogml_micro
    use, intrinsic :: iso_c_binding, only: c_double, c_funloc, c_int32_t, c_int64_t, c_loc, c_ptr
    use homogml_c, only: hml_micro_create_medium, hml_micro_create_rate, hml_micro_effective_tensor, &
        hml_micro_on_release, hml_ok
    use homogml_call, only: c_text, finish, flat, length, option_list, refuse
    use homogml_callbacks, only: call_first, hml_patch_fn1, hml_patch_fn2, hml_patch_fn3, hml_patch_fn4, &
        host_model, release_model
    use homogml_handle, only: adopt, micro_kind, hml_handle, share
    implicit none (type, external)
    private

    !> The fine model.
    type, extends(hml_handle), public :: hml_micro
    contains
        procedure :: create_medium, create_rate, effective_tensor
        procedure, private :: assign
        generic :: assignment(=) => assign
    end type hml_micro

contains

    !> Diffusion on a periodic lattice, with one diffusivity per cell: values(nx, [ny, [nz]]). With bonds=.true., there
    !> is one array per axis instead: values(nx, ..., axis).
    subroutine create_medium(self, values, spacing, bonds, options, stat, errmsg)
        class(hml_micro), intent(inout) :: self
        real(c_double), intent(in), contiguous, target :: values(..)
        real(c_double), intent(in) :: spacing(:)
        logical, intent(in), optional :: bonds
        character(*), intent(in), optional :: options
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        type(option_list) :: list
        type(c_ptr) :: made
        integer(c_int32_t) :: status
        integer(c_int64_t) :: cells(15)

        call list%start(options)
        cells = 1
        cells(:rank(values)) = shape(values, kind=c_int64_t)
        if (present(bonds)) then
            if (bonds) call list%word("values", "bonds")
        end if
        status = hml_micro_create_medium(size(spacing, kind=c_int32_t), cells, spacing, flat(values), &
            length(values), c_text(list%text), made)
        call adopt(self, micro_kind, made, status, stat, errmsg)
    end subroutine create_medium

    !> The host's own fine model. Give one of rate, rate2, rate3 and rate4, by the rank of its arrays.
    subroutine create_rate(self, spacing, rate, rate2, rate3, rate4, context, fields, ghosts, thread_safe, &
        parameters, parameter_values, period, linear, options, stat, errmsg)
        class(hml_micro), intent(inout) :: self
        real(c_double), intent(in) :: spacing(:)
        procedure(hml_patch_fn1), optional :: rate
        procedure(hml_patch_fn2), optional :: rate2
        procedure(hml_patch_fn3), optional :: rate3
        procedure(hml_patch_fn4), optional :: rate4
        class(*), intent(in), optional :: context
        integer, intent(in), optional :: fields, ghosts, period(..)
        logical, intent(in), optional :: thread_safe, linear
        character(*), intent(in), optional :: parameters, options
        real(c_double), intent(in), optional :: parameter_values(..)
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        type(option_list) :: list
        type(c_ptr) :: made
        integer(c_int32_t) :: status
        type(host_model), pointer :: model

        call list%start(options)
        call list%integers("fields", fields)
        call list%integers("ghosts", ghosts)
        call list%flag("thread_safe", thread_safe)
        call list%word("parameters", parameters)
        call list%reals("parameter_values", parameter_values)
        call list%integers("period", period)
        call list%flag("linear", linear)
        model => new_model(size(spacing), context)
        if (.not. model%maps(1)%choose(rate, rate2, rate3, rate4)) then
            deallocate (model)
            call refuse("homogml: give exactly one of rate, rate2, rate3 and rate4", stat, errmsg)
            return
        end if
        status = hml_micro_create_rate(size(spacing, kind=c_int32_t), spacing, c_funloc(call_first), &
            c_loc(model), c_text(list%text), made)
        if (.not. adopt_model(self, model, made, status, stat, errmsg)) return
        model%maps(1)%fields_in = nint(self%value("fields"), c_int64_t)
        model%maps(1)%fields_out = model%maps(1)%fields_in
    end subroutine create_rate

    !> K of u_t = div(K grad u), from a medium's cell problem: tensor(dim, dim).
    subroutine effective_tensor(self, tensor, options, stat, errmsg)
        class(hml_micro), intent(in) :: self
        real(c_double), intent(inout), contiguous, target :: tensor(..)
        character(*), intent(in), optional :: options
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        type(option_list) :: list

        call list%start(options)
        call finish(hml_micro_effective_tensor(self%c_handle(), c_text(list%text), flat(tensor), &
            length(tensor)), stat, errmsg)
    end subroutine effective_tensor

    function new_model(dim, context) result(model)
        integer, intent(in) :: dim
        class(*), intent(in), optional :: context
        type(host_model), pointer :: model
        allocate (model)
        model%dim = dim
        if (present(context)) allocate (model%context, source=context)
    end function new_model

    !> Finishes a call that made a model from callbacks, and leaves `model` to the library. False if it failed.
    logical function adopt_model(self, model, made, status, stat, errmsg) result(adopted)
        class(hml_micro), intent(inout) :: self
        type(host_model), intent(inout), pointer :: model
        type(c_ptr), intent(in) :: made
        integer(c_int32_t), intent(in) :: status
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        call adopt(self, micro_kind, made, status, stat, errmsg)
        adopted = status == hml_ok
        if (adopted) then
            call finish(hml_micro_on_release(made, c_funloc(release_model)), stat, errmsg)
        else
            deallocate (model)
        end if
    end function adopt_model

    impure elemental subroutine assign(self, other)
        class(hml_micro), intent(inout) :: self
        type(hml_micro), intent(in) :: other
        call share(self, other)
    end subroutine assign
end module homogml_micro
