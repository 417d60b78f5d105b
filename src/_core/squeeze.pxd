from fairsub._core.division cimport Division, Status


cdef Status take_turns(Division division) noexcept nogil
