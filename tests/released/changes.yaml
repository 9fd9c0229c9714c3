# What has been broken on purpose since the release. Each entry has an `upgrade_step`, which is text that CHANGELOG.md
# must have. It either names an `example` and what to `replace` in it, as in adaptations.yaml, or lists the names,
# options and keys that are `gone`.
- upgrade_step: Use `duties=european` or `duties=american`
  example: driver.max_stretch_minutes=270
  replace:
    driver.max_stretch_minutes=270 driver.min_break_minutes=45: duties=european duties.hourly_pay=30
- upgrade_step: Use `duties=european` or `duties=american`
  example: drtopt.DriverLimits
  replace:
    replace(result, driver=drtopt.DriverLimits(max_work_minutes=480)): >-
      drtopt.solve(drtopt.barcelona(), duties=drtopt.LabourRules(hourly_pay=30, max_work_minutes=480))
- upgrade_step: Use `duties=european` or `duties=american`
  gone: [DriverLimits, driver, driver.max_length_minutes, driver.max_stretch_minutes, driver.max_work_minutes,
    driver.min_break_minutes]
