"""Running what is planned: a whole study on workers, or one run in this process."""
