"""The files that held the claims in release 1.1.0. Their names still work as words for `-k`."""

FORMER_FILES = {
    "test_1_basis": "hermite.spectrum sigma.norm-equivalence",
    "test_1_white_noise": "white-noise-limit",
    "test_2_assumptions": (
        "assumption-1.symmetric assumption-1.bounded assumption-1.growth assumption-1.commutator "
        "proof.commutator-form assumption-1.double-commutator x2.assumption-1 sharp-cutoff.breaks-assumption-1 "
        "assumption-2 assumption-2.corrected"
    ),
    "test_2_naive_scheme": "claim-1 claim-1.corrected claim-2",
    "test_2_projection": (
        "projection.inverse projection.inverse.corrected projection.tail projection.tail-x2 "
        "projection.tail-x2.corrected"
    ),
    "test_2_scheme": "nonlinearity.cubic-form nonlinearity.cubic-form.corrected scheme.mass scheme.energy",
    "test_2_stopping": "lemma-2.1 lemma-2.1.corrected",
    "test_3_ito": (
        "proof.step-identities ito.discrete proof.stopped-step proof.stopped-step.corrected ito.summed "
        "ito.summed.corrected ito.continuous"
    ),
    "test_3_linear": "lemma-3.1 proof.midpoint lemma-3.2",
    "test_3_linear_moments": (
        "proof.term-bounds proof.ito-correction proof.ito-correction.corrected lemma-3.4 proof.moment-bounds "
        "proof.fourth-moment-step proof.fourth-moment-step.corrected"
    ),
    "test_3_linear_sums": (
        "proof.run-moments proof.martingale-bound proof.martingale-bound.corrected proof.drift-sum "
        "proof.drift-sum.corrected"
    ),
    "test_3_lipschitz": "lemma-3.3",
    "test_3_well_posed": "proposition-1 proof.mild-form proof.fixed-point proposition-2",
    "test_4_convergence": "theorem-1 theorem-1.scaling theorem-1.scaling.corrected proposition-4",
    "test_4_convergence_estimates": (
        "proof.cross-term proof.cross-term.corrected proof.young-step proof.stopped-term proof.estimates"
    ),
    "test_4_convergence_limit": "order.exactly-one",
    "test_4_convergence_mean_square": (
        "proposition-3 proof.error-recursion proof.error-recursion.corrected proof.gronwall"
    ),
    "test_4_convergence_products": (
        "proof.inner-products proof.nonlinear-term proof.nonlinear-term.corrected proof.second-split "
        "proof.second-split.corrected proof.product-sizes"
    ),
    "test_4_convergence_projection_proof": (
        "proof.truncated-moments proof.projection-correction proof.projection-correction.corrected "
        "proof.projection-ito proof.projection-terms proof.projection-nonlinear-terms proof.projection-gronwall "
        "proof.modes-to-step proof.modes-to-step.corrected"
    ),
    "test_4_convergence_questions": "regularity onset",
    "test_4_convergence_splits": (
        "proof.splits proof.ito-form proof.ito-form.corrected proof.remainder proof.remainder.corrected"
    ),
    "test_4_convergence_theorem_proof": (
        "proof.four-terms proof.truncation-event proof.truncation-event.corrected proof.markov-step "
        "proof.markov-step.corrected"
    ),
    "test_4_lemmas": "lemma-4.1 lemma-4.2 lemma-4.3 lemma-4.4 lemma-4.5 lemma-4.5.corrected lemma-4.6",
    "test_4_lemmas_proofs": "proof.triangle proof.term-sizes proof.absorption proof.absorption.corrected",
    "test_5_methods": (
        "transform.exact split-fourier.sign split-fourier.sign.corrected finite-difference.sign "
        "finite-difference.sign.corrected"
    ),
    "test_5_methods_formulas": "proof.hermite-recursion proof.phase-step proof.diagonal-limit",
    "test_5_practice": "practice.cutoff practice.truncations",
    "test_5_space": "figure-1 figure-2",
    "test_5_time": "figure-3 figure-3.sensitivity figure-4",
    "test_6_estimates": "proof.pointwise-cubic lemma-6.1 lemma-6.2",
    "test_6_gauge": "gauge gauge.corrected",
}
