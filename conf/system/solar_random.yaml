# @package _global_
system:
  description: Solar siting of any size, drawn from a seed
