"""Every scheme, by the name that a store records."""

from .base import Scheme
from .comoving import Comoving
from .crank_nicolson_hermite import CrankNicolsonHermite
from .finite_difference import CrankNicolsonFiniteDifference
from .split_fourier import SplitFourier
from .split_hermite import SplitHermite

SCHEMES: dict[str, type[Scheme]] = {
    kind.__name__: kind
    for kind in (Comoving, CrankNicolsonFiniteDifference, CrankNicolsonHermite, SplitFourier, SplitHermite)
}
