# @package _global_
system:
  description: Garver's network under load growth, with the value of adequacy
