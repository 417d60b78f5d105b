"""The Lagrangian dual on some shortlists, made smooth so that L-BFGS can minimise it.

`relaxation/prices.py` states the problem. The variables are laid out as prices are, but their first
part is the prices mu on the agents' passing the level, and a last one is the price of the budget.
"""

cimport cython
from libcpp.vector cimport vector

from fairsub._core.logarithm cimport logarithm
from fairsub._core.search.priced cimport (
    Column, Shortlists, add_pair, column_in, response, score_pairs, share_item, shortlists_of
)
from fairsub._core.search.problem cimport Problem, problem_of, share_of
from fairsub._core.search.quasi_newton cimport QuasiNewton

cdef struct Merit:
    double welfare  # what a unit of utility adds to the merit
    double level  # what n times the level takes from it, or adds if the side is -1
    double side  # 1 if nobody may stand above the level, and -1 if nobody may stand below it
    double logarithm  # what the logarithm of a utility adds, for each unit of entitlement
    double least_multiplier  # it is added to every multiplier, to keep a logarithm finite
    double usual_level  # the level is free, but is drawn towards this
    double looseness  # how far the level moves from that, for each unit of its own price


@cython.final
cdef class SmoothedDual(QuasiNewton):
    """`softness` has a number for each list, and `heads` (n,) each agent's utility from outside.

    The lists are valid only near the prices that they were made at. So each variable is drawn
    towards its entry of `centre`, with its entry of `pull` as the curvature. `drift` is added to
    the totals, to make up for the error of a sample.
    """

    cdef list kept
    cdef Problem problem
    cdef Shortlists lists
    cdef public Merit merit
    cdef public const double[::1] centre, pull, drift
    cdef const double[::1] softness, heads
    cdef double bonus
    cdef vector[double] prices, totals, scores, parts

    def __cinit__(
        self, problem, lists, const double[::1] softness, const double[::1] heads, double bonus
    ):
        self.kept, self.problem = [problem, lists], problem_of(problem)
        self.lists = shortlists_of(lists)
        self.softness, self.heads, self.bonus = softness, heads, bonus
        self.prices.resize(2 * self.problem.n + self.problem.quotas.counters)
        self.totals.resize(self.prices.size())
        self.scores.resize(self.lists.width)
        self.parts.resize(self.lists.width)

    def measure(self, const double[::1] prices, double[::1] totals, double[::1] responses):
        """Add up what the items' parts count for, and how fast each total follows its price."""
        with nogil:
            self._share_out(&prices[0], &totals[0], &responses[0])

    cdef double _share_out(
        self, const double* prices, double* totals, double* responses
    ) noexcept nogil:
        """It returns what all the parts score, less their squares. `responses` may be NULL."""
        cdef const Problem* problem = &self.problem
        cdef double* scores = self.scores.data()
        cdef double* parts = self.parts.data()
        cdef Py_ssize_t which, j, free, agent
        cdef double softness, rate, value = 0
        cdef Column column
        for which in range(self.lists.count):
            column, softness = column_in(&self.lists, which), self.softness[which]
            score_pairs(problem, prices, self.bonus, column, scores)
            free = share_item(problem, column, scores, softness, parts)
            for j in range(column.count):
                if parts[j] == 0:
                    continue
                agent = column.agents[j]
                value += parts[j] * (scores[j] - softness * parts[j] / 2)
                add_pair(problem, totals, column.item, agent, column.values[j], parts[j], False)
                if responses:
                    rate = response(parts[j], free, softness)
                    add_pair(problem, responses, column.item, agent, column.values[j], rate, True)
        return value

    cdef double evaluate(self, const double* point, double* gradient) noexcept nogil:
        cdef Py_ssize_t k, n = self.problem.n, last = self.size - 1
        cdef Merit merit = self.merit
        cdef double value = 0, share, welfare = 0, standing, level, offset
        cdef double on_level = -n * (merit.side * merit.level + point[last])
        for k in range(last):
            self.prices[k], self.totals[k] = point[k], self.drift[k]
        for k in range(n):
            self.prices[k] = merit.welfare + point[last] - merit.side * point[k]
            self.prices[k] += merit.least_multiplier
            on_level += merit.side * point[k] * share_of(&self.problem, k)
            value += self.prices[k] * (self.heads[k] + self.drift[k])
        for k in range(n, last):
            value -= point[k] * self.drift[k]
        value += self._share_out(self.prices.data(), self.totals.data(), NULL)
        level = merit.usual_level + merit.looseness * on_level
        value += on_level * (merit.usual_level + level) / 2
        for k in range(n):
            share, standing = share_of(&self.problem, k), self.totals[k] + self.heads[k]
            welfare += standing
            gradient[k] = -merit.side * (standing - share * level)
            if merit.logarithm:
                value -= merit.logarithm * share * logarithm(self.prices[k])
                gradient[k] -= merit.logarithm * share / self.prices[k]
        for k in range(n, last):
            gradient[k] = -self.totals[k]
        gradient[last] = welfare - n * level
        for k in range(self.size):
            offset = point[k] - self.centre[k]
            value += self.pull[k] * offset * offset / 2
            gradient[k] += self.pull[k] * offset
        return value
