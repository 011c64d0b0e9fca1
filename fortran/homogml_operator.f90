module homogml_operator
    use, intrinsic :: iso_c_binding, only: c_double, c_int32_t, c_int64_t, c_ptr
    use homogml_c, only: hml_ok, hml_operator_eval, hml_operator_load, hml_operator_save, hml_operator_train
    use homogml_call, only: c_text, finish, flat, length, option_list, same_size
    use homogml_handle, only: adopt, operator_kind, hml_handle, share
    use homogml_dataset, only: hml_dataset
    implicit none (type, external)
    private

    !> A learned law.
    type, extends(hml_handle), public :: hml_operator
    contains
        procedure :: train, eval, save, load
        procedure, private :: assign
        generic :: assignment(=) => assign
    end type hml_operator

contains

    subroutine train(self, data, architecture, recipe, features, derivatives, hidden, steps, precision, seed, &
        progress, options, stat, errmsg)
        class(hml_operator), intent(inout) :: self
        type(hml_dataset), intent(in) :: data
        character(*), intent(in), optional :: architecture, recipe, features, precision, options
        integer, intent(in), optional :: derivatives, hidden(..), steps, seed
        logical, intent(in), optional :: progress
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        type(option_list) :: list
        type(c_ptr) :: made
        integer(c_int32_t) :: status

        call list%start(options)
        call list%word("architecture", architecture)
        call list%word("recipe", recipe)
        call list%word("features", features)
        call list%order("derivatives", derivatives)
        call list%integers("hidden", hidden)
        call list%integers("steps", steps)
        call list%word("precision", precision)
        call list%integers("seed", seed)
        call list%flag("progress", progress)
        status = hml_operator_train(data%c_handle(), c_text(list%text), made)
        call adopt(self, operator_kind, made, status, stat, errmsg)
    end subroutine train

    !> The law at points of any mesh. The last axis of inputs runs over the features, and the others over the points;
    !> outputs holds those points for each output in turn. Any threads may call it at once.
    subroutine eval(self, inputs, outputs, stat, errmsg)
        class(hml_operator), intent(in) :: self
        real(c_double), intent(in), contiguous, target :: inputs(..)
        real(c_double), intent(inout), contiguous, target :: outputs(..)
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        integer(c_int64_t) :: points, features, columns

        features = 1
        if (rank(inputs) > 0) features = size(inputs, rank(inputs), kind=c_int64_t)
        points = length(inputs)/max(features, 1_c_int64_t)
        if (points == 0 .and. length(outputs) == 0) then
            if (present(stat)) stat = hml_ok
            return
        end if
        columns = max(length(outputs)/max(points, 1_c_int64_t), 1_c_int64_t)
        if (.not. same_size("outputs", length(outputs), points*columns, stat, errmsg)) return
        call finish(hml_operator_eval(self%c_handle(), points, flat(inputs), features, flat(outputs), columns), &
            stat, errmsg)
    end subroutine eval

    !> A failed save leaves an older file whole.
    subroutine save(self, path, options, stat, errmsg)
        class(hml_operator), intent(in) :: self
        character(*), intent(in) :: path
        character(*), intent(in), optional :: options
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        type(option_list) :: list

        call list%start(options)
        call finish(hml_operator_save(self%c_handle(), c_text(path), c_text(list%text)), stat, errmsg)
    end subroutine save

    subroutine load(self, path, precision, options, stat, errmsg)
        class(hml_operator), intent(inout) :: self
        character(*), intent(in) :: path
        character(*), intent(in), optional :: precision, options
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        type(option_list) :: list
        type(c_ptr) :: made
        integer(c_int32_t) :: status

        call list%start(options)
        call list%word("precision", precision)
        status = hml_operator_load(c_text(path), c_text(list%text), made)
        call adopt(self, operator_kind, made, status, stat, errmsg)
    end subroutine load

    impure elemental subroutine assign(self, other)
        class(hml_operator), intent(inout) :: self
        type(hml_operator), intent(in) :: other
        call share(self, other)
    end subroutine assign
end module homogml_operator
