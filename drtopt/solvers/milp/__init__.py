"""``solver=milp``: the arc model of Yu et al. (2026), solved exactly by HiGHS."""
