"""Physical constants as plain numbers."""

BOLTZMANN = 1.380649e-23  # J/K
KG_PER_M3 = 1.66053906660  # one dalton per nm^3
GRAMS_PER_ML = KG_PER_M3 / 1000
