# @package _global_
system:
  description: Unit commitment of 10 units over a day, with emissions
