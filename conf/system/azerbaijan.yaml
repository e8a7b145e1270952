# @package _global_
system:
  description: Transmission expansion; a reconstruction, not the real network
