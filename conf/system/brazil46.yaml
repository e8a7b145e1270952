# @package _global_
system:
  description: Transmission expansion of the 46-bus south Brazilian network
