# @package _global_
system:
  description: As park_wind, with a solar candidate whose costs are assumed
