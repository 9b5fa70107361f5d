"""What the flight software and the simulator agree on: messages, packets, the table, the bus."""
