"""Speed and memory measurements. `make help` lists their targets."""
