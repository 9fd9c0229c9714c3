# No duties are built. Drivers cost the fleet's `hourly_cost` while a bus is out.
{}
