"""Units and constants. Everything in the library is in natural units with GeV = 1."""

import math

GeV = 1.0
eV = 1e-9 * GeV
keV = 1e-6 * GeV
MeV = 1e-3 * GeV
TeV = 1e3 * GeV
#: One second, in GeV⁻¹.
SECOND = 1 / 6.582119569e-25
#: One centimetre, in GeV⁻¹.
CENTIMETRE = SECOND / 2.99792458e10
#: One kelvin, in GeV.
KELVIN = 8.617333262e-14

#: The reduced Planck mass, 1/√(8πG).
M_PLANCK = 2.435e18 * GeV

# Particle Data Group values. Their errors are far below the accuracy of the calculation;
# the couplings do not run, which is a few per cent in every electroweak rate.
#: The fine-structure constant at zero momentum.
ALPHA = 1 / 137.036
#: sin²θ_W at the Z pole.
SIN2_THETA_W = 0.2312
#: cos²θ_W at the Z pole.
COS2_THETA_W = 1 - SIN2_THETA_W
#: The mass of the Z boson.
M_Z = 91.1876 * GeV
#: The total width of the Z boson.
WIDTH_Z = 2.4952 * GeV
#: The mass of the electron.
M_ELECTRON = 0.51099895 * MeV
#: The Fermi constant.
G_FERMI = 1.1663788e-5 / GeV**2

#: Free quarks take part in reactions above this temperature (appendix A.1 of the paper).
T_QCD = 0.2 * GeV
#: The electroweak symmetry is unbroken above this temperature (appendix A.2 of the paper).
T_EW = 160 * GeV

#: The temperature of the photons when the CMB forms, and N_eff is read off.
T_RECOMBINATION = 0.26 * eV

#: The standard N_eff, from which measurements count ΔN_eff.
NEFF_STANDARD = 3.044

#: ζ(3), which counts the particles in a relativistic gas.
ZETA_3 = 1.2020569031595943
#: The energy density of one bosonic state, in units of T⁴.
RADIATION_CONSTANT = math.pi**2 / 30
