"""Our default solver: one outer search around each problem's own neighbourhoods."""
