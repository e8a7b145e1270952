"""The report's figures. Each function draws on a figure that it is given."""
