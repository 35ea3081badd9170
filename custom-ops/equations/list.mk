# The equations, each named as the struct of its header here. The header has the same name in lower case.
# Where several belong to one propagator, a call takes the first that has a law for its model.
EQUATIONS += Scalar
EQUATIONS += Acoustic
EQUATIONS += Tabled
EQUATIONS += Viscoacoustic
EQUATIONS += Vti
EQUATIONS += Tti
EQUATIONS += Elastic
EQUATIONS += Viscoelastic
EQUATIONS += Tilted
EQUATIONS += Sh
EQUATIONS += SlopedScalar
EQUATIONS += SlopedAcoustic
EQUATIONS += SlopedViscoacoustic
EQUATIONS += SlopedElastic
EQUATIONS += SlopedViscoelastic
EQUATIONS += SlopedSh
