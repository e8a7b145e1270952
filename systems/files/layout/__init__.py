"""Where a table's header, data and totals stand, and what its titles mean."""
