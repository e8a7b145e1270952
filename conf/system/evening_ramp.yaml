# @package _global_
system:
  description: Unit commitment of 12 units with ramps, over a sunny day
