"""Slips in the paper that were found by reading. They leave nothing to compute, so they are listed and not scored."""

from gpe_numba.testing.evidence import Misprint

MISPRINTS = [
    Misprint("Section 2.1", r"$\chi^{n+1} \delta t$ is very negative", r"$\chi^{n+1} \sqrt{\delta t}$"),
    Misprint("(2.20)", r"$\langle |x|^2, e_{m-2} \rangle$", r"$\langle |x|^2 e_m, e_{m-2} \rangle$"),
    Misprint("(2.23)", r"$i_1, \dots, i_d \le K$", r"$i_1, \dots, i_d < K$"),
    Misprint("Assumption 2, (2.17)", r"$K \in \mathbb{N}$", r"$K \in \mathbb{N}^*$"),
    Misprint("Section 2.2", r"$\theta$ and $\theta_j$", r"$\theta$ and $\theta_L$"),
    Misprint("(2.4)", r"$\forall \phi$", r"$\forall \phi_1, \phi_2$"),
    Misprint("(3.12)", r"$\phi_0$ and $P_K T^{-1} g$", r"$P_K \phi_0$ and $T^{-1} P_K g$"),
    Misprint("(3.14)", r"$\mathcal{T}(\phi - \psi)$", r"$\mathcal{T}\phi - \mathcal{T}\psi$"),
    Misprint(r"Proof of Lemma 3.2", r"$\tilde\chi$ on both sides of its definition", r"$\chi$ on the right"),
    Misprint("Proof of Lemma 3.4", "a reference to (2.17)", "(2.16)"),
    Misprint(
        "Theorem 1, Propositions 3 and 4",
        r"$k \in \mathbb{N}^*$",
        "$k > d/2$",
        weight="statement",
        restates=("theorem-1", "proposition-3", "proposition-4"),
        effect="It changes the theorem's statement: for $d = 2$ and 3 the proof does not cover $k = 1$, "
        "because Lemma 3.3 needs $k > d/2$.",
    ),
    Misprint("Before (4.9)", r"$g(\pi^{n+1}, \phi^n)$", r"$g(\phi^{n+1}, \phi^n)$"),
    Misprint("After (4.10), and Lemmas 4.3 and 4.4", "references to (4.3)", "(4.2)"),
    Misprint("Lemma 4.4", "$e_n$", "$e^n$"),
    Misprint("Before (4.22)", r"$\|e^{n+1}\|^2$ twice", r"$\|e^n\|^2$ for one of them"),
    Misprint("Lemma 4.6", "constants in $j$, and norms in $k$", "one index"),
    Misprint(
        "(4.35)",
        r"$E\|e^n\|^2$",
        r"$\delta t \, E\|e^n\|^2$",
        weight="statement",
        effect=r"Without the factor, Gronwall's lemma gives a constant that grows like $C^N$. The next line has it.",
    ),
    Misprint("(4.36)", r"$\|\phi_0\|_{k+8}$", "its square"),
    Misprint("(4.37)", "$k+8$", "$k+12$, as in (4.35)"),
    Misprint("End of the proof of Proposition 3", "$C(T, k, L, K_0)$ twice", "once"),
    Misprint("(4.39)", r"$C(T, k, L, K_1) \delta t^2$", r"that times $\|\phi_0\|_{k+12}^2$"),
    Misprint("Proof of Theorem 1, Markov's inequality", "to choose $C$", r"to choose $\delta t$, since $C$ is given"),
    Misprint("Before (5.1)", r"$M_{K,1}(\mathbb{R})$", r"$M_{K,1}(\mathbb{C})$"),
    Misprint("(5.5), (5.7)", "$g$", r"$\lambda$"),
    Misprint("(5.7)", r"$\circ\, dt$", "$dt$"),
    Misprint("After Figure 1", "the truncation of the level", "of the domain"),
]
