"""The parts of docstrings that several public functions share, in NumPy's style."""

AT = """
at
    The target point: a number, a date, "median", a `csd.Quantile` of the two samples' pooled covariate, or a list of
    these. Each of L points is tested at the level `1 - (1 - alpha)^(1/L)`. If their neighbourhoods share rows or
    clusters, the test warns and uses `alpha / L`.
"""

DATA = """
data
    The table in which columns are named: a pandas, polars or Arrow table, or a dict of columns.
"""

CUTOFF = """
running
    The running variable, as a column or its name in `data`: numbers, dates or durations.
cutoff
    The value of the running variable that divides the two sides: a number, a date or a duration.
at_cutoff
    The side that gets the rows exactly at the cutoff, "above" or "below".
"""

DOMINANT_SIDE = """
dominant
    The side that dominates under the null, "below" or "above". It plays Y. A test can only refute, so name the side
    that you suspect is lower.
"""

RULE = """
rule
    The paper's rule takes fewer neighbours where the outcome depends more on the covariate. "leave-out" estimates that
    dependence from the rows that cannot be neighbours, "full" from all rows, and "rho0" takes it to be zero.
"""

TIES = """
ties
    What to do with rows as far from the target as the q-th neighbour: keep "all", take the "first" in row order, or
    take some at "random".
"""

METHOD = """
method
    "paper" is the paper's test, changed only by the options that you name. "default" makes three choices. Where the two
    samples' neighbours lie to different sides of the target, as at a cutoff, it fits a bias-corrected line, unless you
    set `q`, `rule` or `ties`. With plain neighbours and tied outcomes, it uses the "permutation" law. And it takes
    blocks of correlated rows as clusters. "refined" is the paper's test for outcomes with few values, and
    "refined-interior" is our form of it, which is never weaker.
"""

TEST_OPTIONS = f"""
alpha
    The level of the test, strictly between 0 and 1. The paper's tables use 0.10.
q
    The number of neighbours from each sample, or a pair (q_y, q_x) with the dominant sample first. By default the
    paper's rule chooses.
bandwidth
    In place of `q`, a distance from the target. A line's kernel reaches zero there, as with rdrobust's h and b = h.
    Plain neighbours are the rows within it, ends included. It is a number in the covariate's units, a duration such as
    "30 days", or a pair with the dominant sample first. For dates, a number means days.
{RULE.strip()}
{TIES.strip()}
{METHOD.strip()}
support
    For the refined methods, the smaller number of values that the two outcomes can take, up to 50. By default it is
    counted in the two samples. If many values were seen only once, the permutation test must then reject too.
trend
    "linear" always fits the bias-corrected line to each CDF, for groups too. Its bandwidths come from the data, unless
    you give `bandwidth`, or `q` for the number of rows. Rows tied in distance are always kept.
draws
    The number of random draws behind a p-value with a line, clusters or weights, up to 10 million.
seed
    The seed of those draws and of `ties="random"`. By default it is 0, but random ties draw a seed, which the result
    keeps.
"""

CLUSTER_AND_WEIGHTS = """
cluster
    A column, or its name in `data`, in which rows that are not independent share a label of any type. A cluster may lie
    in both samples. The p-value then allows for them.
weights
    A column of sampling weights, or its name in `data`. Only their ratios within a sample matter, and a weight of zero
    is no row. Negative and infinite weights are errors. The rule for q and estimated target points ignore the weights.
"""

TEST_RESULT = """
Returns
-------
DominanceResult
    The decision `reject`, the `pvalue`, and the details at each target point. Its methods draw the test, estimate
    effects and check the design.

Raises
------
InputError
    If the data or an option cannot be used.

Warns
-----
CSDWarning
    For each reason to doubt the answer, such as rows dropped for missing values. The result keeps these in `notes`.

Notes
-----
Every result has the paper's own p-value as `paper_pvalue`. The line, clusters and weights are our additions, and are
approximate. They combine with each other, but not with the refined and permutation methods.
"""

PLAIN_SAMPLES = """
y
    The outcomes of the sample that dominates under the null, at most 5,000. For a test at a target point, pass its
    neighbours' outcomes, `result.points[0].y`.
x
    The outcomes of the other sample, which is independent of the first, such as `result.points[0].x`. The same limit
    holds.
alpha
    The level of the test, strictly between 0 and 1.
"""

ORDERINGS = """
draws
    The number of random orderings of the two samples behind the null law. With up to about 10 values a side, every
    ordering is listed instead.
seed
    The seed of those orderings.

Returns
-------
ComparatorResult
    The test. Its `details` hold whether the null law is `exact`, the number of `orderings` behind it, and the `seed`.
"""

DESIGN = """
design
    The recipe for the data: the name of one of the paper's designs, from "1a" to "7d", or a `Design` of your own.
"""

SAMPLE_SIZES = """
n
    The number of rows in each sample, or a pair (n_y, n_x). By default it is 1,000. In a split design, one number is
    the total, which the cutoff divides at random, and a pair fixes each side.
"""

REPLICATIONS = """
reps
    The number of replications.
seed
    The seed of the draws. The numbers do not depend on `jobs`, `cache` or `scheduler`.
"""

EXPERIMENT_OPTIONS = f"""
jobs
    The number of threads: 1 by default, or -1 for all cores. A design written as a Python loop gains little from them.
{SAMPLE_SIZES.strip()}
alpha
    The level, or a list of levels. By default it is 0.10, as in the paper.
{RULE.strip()}
    The default is "leave-out". A list runs several rules.
{METHOD.strip()}
    Here the default is "paper". A list runs several methods. It may also name the rivals "goldman-kaplan" and
    "shen-zhang" (our reconstruction). They take one target point, and the second needs a split design.
at
    Target points to use in place of the design's own: a number, "median", a `csd.Quantile`, or a list of these.
q
    The number of neighbours from each sample, or a pair (q_y, q_x). By default the rule chooses.
support
    For the refined methods, the smaller number of values that the two outcomes can take. By default it is counted in
    each replication. A support that is too small is simulated, and not refused.
pilot
    The number of rows nearest the target that the rule "leave-out" leaves out. By default it is the paper's.
trend
    "linear" fits a bias-corrected line to each CDF, which is our addition. `[None, "linear"]` runs that beside every
    `method`. Either adds the column `trend`.
cache
    A folder for finished chunks of replications, which may be deleted at any time. A later call reuses them, and counts
    them in the table's `attrs["reused_chunks"]`. A chunk that is damaged, or was made by other code, settings or data,
    is computed again. To know that, a design of your own is drawn again, so the cache saves only the time of its tests.
scheduler
    The address of a Dask scheduler, whose workers then replace `jobs`. It needs this package's extra "dask".
progress
    Whether to show a progress bar. By default it shows only on a terminal.
"""
