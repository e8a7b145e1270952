# @package _global_
system:
  description: Solar siting around Kashan, with assumed costs and emissions
