"""One value at each node, whose gradient drives a flux: heat, seepage, potential flow and the pressure of sound.

    d content / dt = inflow - K u

`terms` is light to import. `network` and the drivers load the compiled solvers.
"""
