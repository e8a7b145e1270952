"""`gridstudy tune`: Optuna proposes solver settings, and ordinary studies try them."""
