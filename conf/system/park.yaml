# @package _global_
system:
  description: Generation expansion of a 5,450 MW fleet, with five candidates
