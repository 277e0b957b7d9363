"""The replication: data, the notebooks' computations, verdicts, the pipeline and the report.

Its interface is the command `csd replicate` and the notebooks' parameters. The Python names here serve those,
and are not part of the public library.
"""
