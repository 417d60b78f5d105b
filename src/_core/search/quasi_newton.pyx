"""L-BFGS for a smooth convex function plus a kink at 0 in each variable.

A variable z adds z * most if it is above 0, and z * least if it is below. An infinite limit rules
that sign out. No step takes a variable across its kink, which makes this the orthant-wise method
(OWL-QN). It uses only the four basic operations in a fixed order, so every CPU gives one answer.
"""

from libc.math cimport INFINITY

cdef enum:
    MEMORY = 8  # the number of past steps that shape the direction
    MOST_HALVINGS = 8

cdef double ENOUGH_DESCENT = 1e-4  # the share of the first-order gain that a step must make


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    """Four running sums keep the processor busy."""
    cdef double sums[4]
    cdef Py_ssize_t k, lane, whole = size - size % 4
    sums[:] = [0, 0, 0, 0]
    for k in range(0, whole, 4):
        for lane in range(4):
            sums[lane] += a[k + lane] * b[k + lane]
    for k in range(whole, size):
        sums[0] += a[k] * b[k]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef class QuasiNewton:
    """A subclass supplies `evaluate`."""

    def begin(
        self, double[::1] point, const double[::1] least, const double[::1] most,
        const double[::1] curvatures,
    ):
        """The `point` changes in place. The `curvatures` estimate the Hessian's diagonal."""
        self.point, self.least, self.most, self.curvatures = point, least, most, curvatures
        self.size, self.remembered, self.newest = point.shape[0], 0, 0
        self.stretch, self.has_begun = 1, False
        self.gradient.resize(self.size)
        self.slope.resize(self.size)
        self.direction.resize(self.size)
        self.trial.resize(self.size)
        self.trial_gradient.resize(self.size)
        self.moves.resize(MEMORY * self.size)
        self.changes.resize(MEMORY * self.size)
        self.products.resize(MEMORY)

    def descend(self, Py_ssize_t steps, double least_gain):
        """Take some steps. It returns False once no step promises to gain `least_gain`."""
        cdef bint moves_on = True
        with nogil:
            if not self.has_begun:
                self.value = self._with_kinks(&self.point[0], self.gradient.data())
                self.has_begun = True
            while steps > 0 and moves_on:
                self._find_slope()
                self._find_direction()
                moves_on = -dot(self.slope.data(), self.direction.data(), self.size) > least_gain
                moves_on = moves_on and self._search_line()
                steps -= 1
        return moves_on

    cdef double evaluate(self, const double* point, double* gradient) noexcept nogil:
        """The smooth part's value, and its gradient."""
        return INFINITY

    cdef double _with_kinks(self, const double* point, double* gradient) noexcept nogil:
        cdef Py_ssize_t k
        cdef double value = self.evaluate(point, gradient)
        for k in range(self.size):
            if point[k] != 0:
                value += point[k] * (self.most[k] if point[k] > 0 else self.least[k])
        return value

    cdef void _find_slope(self) noexcept nogil:
        """At a kink, it is the slope of the side that goes down, or 0 if neither does."""
        cdef Py_ssize_t k
        cdef double above, below
        for k in range(self.size):
            above, below = self.gradient[k] + self.most[k], self.gradient[k] + self.least[k]
            if self.point[k] > 0 or (self.point[k] == 0 and above < 0):
                self.slope[k] = above
            elif self.point[k] < 0 or below > 0:
                self.slope[k] = below
            else:
                self.slope[k] = 0

    cdef void _find_direction(self) noexcept nogil:
        """The two-loop recursion. A variable at its kink may only move downhill."""
        cdef double weights[MEMORY]
        cdef double* direction = self.direction.data()
        cdef const double* move
        cdef const double* change
        cdef double weight
        cdef Py_ssize_t k, age, at, size = self.size
        for k in range(size):
            direction[k] = -self.slope[k]
        for age in range(self.remembered):
            at = (self.newest + MEMORY - age) % MEMORY
            move, change = &self.moves[at * size], &self.changes[at * size]
            weights[at] = weight = dot(move, direction, size) / self.products[at]
            for k in range(size):
                direction[k] -= weight * change[k]
        for k in range(size):
            direction[k] *= self.stretch / self.curvatures[k]
        for age in range(self.remembered - 1, -1, -1):
            at = (self.newest + MEMORY - age) % MEMORY
            move, change = &self.moves[at * size], &self.changes[at * size]
            weight = weights[at] - dot(change, direction, size) / self.products[at]
            for k in range(size):
                direction[k] += weight * move[k]
        for k in range(size):
            if self.point[k] == 0 and direction[k] * self.slope[k] >= 0:
                direction[k] = 0

    cdef bint _search_line(self) noexcept nogil:
        """Shorten the step until it gains enough, and say whether to go on."""
        cdef Py_ssize_t k, _halving
        cdef double value, promised, length = 1
        for _halving in range(MOST_HALVINGS):
            promised = 0
            for k in range(self.size):
                self.trial[k] = self.point[k] + length * self.direction[k]
                if self.trial[k] * self.point[k] < 0:
                    self.trial[k] = 0
                promised += self.slope[k] * (self.trial[k] - self.point[k])
            if promised < 0:
                value = self._with_kinks(self.trial.data(), self.trial_gradient.data())
                if value <= self.value + ENOUGH_DESCENT * promised:
                    self._accept(value)
                    return True
            length *= 0.3
        cdef bint had_memory = self.remembered > 0
        self.remembered, self.stretch = 0, 1
        return had_memory

    cdef void _accept(self, double value) noexcept nogil:
        """Move to the trial point, and remember how the gradient changed where it moved."""
        cdef Py_ssize_t k, at = (self.newest + 1) % MEMORY
        cdef double* move = &self.moves[at * self.size]
        cdef double* change = &self.changes[at * self.size]
        cdef double scaled = 0
        for k in range(self.size):
            move[k] = self.trial[k] - self.point[k]
            change[k] = self.trial_gradient[k] - self.gradient[k] if move[k] != 0 else 0
            scaled += change[k] * change[k] / self.curvatures[k]
            self.point[k] = self.trial[k]
        self.gradient.swap(self.trial_gradient)
        self.value, self.products[at] = value, dot(move, change, self.size)
        if self.products[at] > 0 and scaled > 0:
            self.newest, self.remembered = at, min(self.remembered + 1, <Py_ssize_t>MEMORY)
            self.stretch = self.products[at] / scaled
        else:
            self.remembered = min(self.remembered, <Py_ssize_t>MEMORY - 1)
