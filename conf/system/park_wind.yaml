# @package _global_
system:
  description: Generation expansion with a wind candidate and environmental costs
