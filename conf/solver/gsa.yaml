description: Gravitational search
