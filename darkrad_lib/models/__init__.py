"""The built-in models. Each names its fluids and channels, as a model of your own would.

`darkrad_lib.boltzmann` writes and solves their equations. A model adds its own caveats, and its
analytic estimates if it has any.
"""
