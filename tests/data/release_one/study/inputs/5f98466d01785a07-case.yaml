# Ten thermal units over a day: Kazarlis, Bakirtzis and Petridis, IEEE Trans. Power Systems 11(1), 1996.
# Assumed: which published emission coefficients go with these units. They are the set that fits the
# scale of Kalantari Moghaddam et al., who do not print theirs; the unit is left as "emission units".
problem: commitment
objective: cost
reserve_min: 0.1
copies: 1
