# @package _global_
system:
  description: Transmission expansion of Garver's 6-bus network
