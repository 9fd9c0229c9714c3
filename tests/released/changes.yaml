# What has been broken on purpose since the release. Each entry has an `upgrade_step`, which is text that CHANGELOG.md
# must have. It either names an `example` and what to `replace` in it, as in adaptations.yaml, or lists the names,
# options and keys that are `gone`.
[]
