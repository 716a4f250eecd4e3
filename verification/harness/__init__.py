"""How a claim is written, seeded and evaluated."""

from .claim import Claim, all_claims, claim, claim_of, evaluate
from .run import PROFILES, Run

__all__ = ["PROFILES", "Claim", "Run", "all_claims", "claim", "claim_of", "evaluate"]
