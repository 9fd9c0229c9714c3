_target_: wear.WearCosts
emissions:
  _target_: wear.WellToWheel
