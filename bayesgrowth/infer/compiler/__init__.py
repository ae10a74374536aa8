"""Turn a PyTensor graph into machine code in a fraction of a second.

PyTensor's own back ends compile each operation with code for arrays of any shape, which takes about
a minute for one of our models. Here the shapes and the data are known, so indexing, broadcasting
and all arithmetic on data alone are done beforehand, by NumPy. What is left is a few loops.

`trace` follows the graph and records those steps on a `tape`. `schedule` gathers them into loops,
`assembly` writes the loops in LLVM's language, and `machine` has LLVM compile that.
`check` then sets the result against NumPy.
"""
