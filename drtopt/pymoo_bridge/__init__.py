"""For those who call pymoo's ``minimize`` themselves: ``to_pymoo`` makes the problem, ``from_pymoo`` the result."""
