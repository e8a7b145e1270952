# @package _global_
system:
  description: Transmission expansion of the IEEE 24-bus network
