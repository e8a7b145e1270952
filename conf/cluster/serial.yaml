description: One worker process, without Ray
