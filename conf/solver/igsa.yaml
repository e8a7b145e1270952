description: Improved gravitational search
