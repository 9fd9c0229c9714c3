# joint where the instance gives bookings, and memetic where it gives trips.
defaults:
  - memetic
