"""Physical constants as plain numbers."""

BOLTZMANN = 1.380649e-23  # J/K
GAS_CONSTANT = BOLTZMANN * 6.02214076e20  # kJ/(mol K)
KG_PER_M3 = 1.66053906660  # one dalton per nm^3
GRAMS_PER_ML = KG_PER_M3 / 1000
BAR_NM_PER_DYN_CM = 10.0
