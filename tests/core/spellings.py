"""Energy expressions in r, A and B: our forms of A/r^12 - B/r^6 in many spellings, and near misses.

A switch runs from Ron to Roff.
"""

PLAIN = [
    "A/r^12 - B/r^6",
    "(A*x - B)*x; x=r^-6",
    "(A - B*r^6)/r^12",
    "A*x^12 - B*cube(square(x)); x=1/sqrt(r^2)",
    "A*x^4 - B*x^2; x=sqrt(y)*y; y=recip(r*r)",
    "A*(1/r^6 + 1)^2 - (2*A + B)/r^6 - A",
    "A/(r^3)^4 - B/(r^1.5)^4",
    "A/abs(-r)^12 - B*(r^(1/3))^-18",
    "(A - B*r^6)*(1 + r)/(r^12 + r^13)",
    "select(step(r - 0.47), A/r^12 - B/r^6, (A/r^6 - B)/r^6)",
    "A/(min(r, 0.6)*max(r, 0.6)/0.6)^12 - B/r^6",
]

_INSIDE = "A*(r^-12 - (Ron*Roff)^-6) - B*(r^-6 - (Ron*Roff)^-3)"
_BETWEEN = "A*Roff^6/(Roff^6 - Ron^6)*(r^-6 - Roff^-6)^2 - B*Roff^3/(Roff^3 - Ron^3)*(r^-3 - Roff^-3)^2"
_PARTS = f"; inside={_INSIDE}; between={_BETWEEN}"
FORCE_SWITCH = [
    "step(Ron - r)*inside + step(r - Ron)*step(Roff - r)*between" + _PARTS,
    "step(Ron - r)*inside + step(r - Ron)*(step(Roff - r) - step(Ron - r))*between" + _PARTS,
    "select(step(r - Ron), between, inside)" + _PARTS,
    "step(Ron^2 - r^2)*inside + step((r - Ron)*(Roff - r))*between" + _PARTS,
    "select(delta(max(0, r/Ron - 1)), inside, between*step(1/r - 1/Roff))" + _PARTS,
    "A*(s^-12 - Ron^-12) - B*(s^-6 - Ron^-6) + A*(t^-6 - Roff^-6)^2/(1 - (Ron/Roff)^6)"
    " - B*(t^-3 - Roff^-3)^2/(1 - (Ron/Roff)^3); s=min(r, Ron); t=min(max(r, Ron), Roff)",
    "select(step(r - Ron), A*(Roff^6/r^12 - 2/r^6 + 1/Roff^6)/(Roff^6 - Ron^6)"
    " - B*(Roff^3 - r^3)^2/(r^6*Roff^3*(Roff^3 - Ron^3)), A/r^12 - B/r^6 + (B*y - A*y^2)); y=1/(Ron*Roff)^3",
]

POTENTIAL_SWITCH = [
    "(A/r^12 - B/r^6)*(1 - 10*t^3 + 15*t^4 - 6*t^5); t=max(0, min(1, (r - Ron)/(Roff - Ron)))",
    "step(Roff - r)*(A/r^12 - B/r^6)*(1 - step(t)*t^3*(10 + t*(6*t - 15))); t=(r - Ron)/(Roff - Ron)",
    "(A/r^6 - B)/r^6*select(step(r - Ron), u^3*(10 - 15*u + 6*u^2), 1); u=max(0, Roff - r)/(Roff - Ron)",
]

# Each wraps an energy U. They differ from it in a shell, in a tail, or by very little.
NEAR_MISSES = [
    "U - 5*max(0, 1 - ((r - 0.706)/0.01)^2)^2",
    "U + step(r - 0.61)*step(0.61001 - r)",
    "U + 3*step(1e-8 - (r - 0.64)^2)",
    "U + step(1e-20 - (r - 0.64)^2)",
    "U + delta(r - 0.5)",
    "U + step(r - 0.5)*step(0.5 - r)",
    "select(r - 0.5, U, 7)",
    "U*step(r - 0.001)",
    "min(U, 1e9)",
    "U + 1e-9/r^4",
    "U + 1e-7",
    "U*(1 + 1e-7*step(r - 0.4))",
    "U + 0.01*exp(-((r - 0.6)/0.002)^2)",
    "U + 1e-3*floor(r/0.9995)",
    "U + (r/0.9999)^1000",
    "U*r^1e-6",
    "U*(r + 1e-6)/r",
    "U*(r + 1)/(r + 1.000001)",
]

# Each is U, or zero, at the default of its global parameter k, and something else at the other value.
CHANGEABLE = [
    ("U + k*r", 0, 0.1),
    ("U + step(k - 7)/r^4", 1, 8),
    ("U + delta(k - 0.25)", 1, 0.25),
    ("U + (1 - min(1, 2*k))/r", 1, 0.25),
    ("U + k*(k - 1)*(k - 0.747)/r^2", 1, 0.5),
    ("select(floor(k), U, U/r)", 2.5, 0.5),
    ("U*r^(k - 1)", 1, 1.5),
    ("U*step(r - k)", 0, 0.6),
    ("U*step(k - r)", 1, 0.6),
    ("U*step(k - r)", 1e10, 0.6),
    ("U*(1 + k*step(r - 0.5))", 0, 1),
    ("U*r^6/(r^6 + 0.01*(1 - k))", 1, 0.3),
    ("k*exp(-r)", 0, 1),
]

# Each is U times a factor, whatever k is.
SCALED = ["k*U", "U*min(1, 2*k)^2", "k*U + (1 - k)*2*U", "select(step(k - 0.5), U, 3*U)", "U/(1 + exp(-k))"]
