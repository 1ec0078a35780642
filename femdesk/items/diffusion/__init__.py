"""What heat, seepage and potential flow share: one gradient-to-flux physics, which each trade gives its own words."""
