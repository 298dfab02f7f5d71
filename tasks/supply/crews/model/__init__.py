"""What a simulation with crews starts from: places, people, faults, and each fault's tasks."""
