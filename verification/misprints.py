"""Wrong letters and references in the paper. They leave nothing to compute, so they are listed and not scored."""

from gpe_numba.testing.evidence import Misprint

MISPRINTS = [
    Misprint("Section 2.1", r"$\chi^{n+1} \delta t$ is very negative", r"$\chi^{n+1} \sqrt{\delta t}$"),
    Misprint("eq:def_BK_2", r"$\langle |x|^2, e_{m-2} \rangle$", r"$\langle |x|^2 e_m, e_{m-2} \rangle$"),
    Misprint("eq:def_BK_5", r"$i_1, \dots, i_d \le K$", r"$i_1, \dots, i_d < K$"),
    Misprint("Assumption 2, eq:diff_trunc", r"$K \in \mathbb{N}$", r"$K \in \mathbb{N}^*$"),
    Misprint("Section 2.2", r"$\theta$ and $\theta_j$", r"$\theta$ and $\theta_L$"),
    Misprint("eq:f_L", r"$\forall \phi$", r"$\forall \phi_1, \phi_2$"),
    Misprint("eq:Lambda_def", r"$\phi_0$ and $P_K T^{-1} g$", r"$P_K \phi_0$ and $T^{-1} P_K g$"),
    Misprint("eq:T_contraction_disc", r"$\mathcal{T}(\phi - \psi)$", r"$\mathcal{T}\phi - \mathcal{T}\psi$"),
    Misprint(r"Proof of Lemma 3.2", r"$\tilde\chi$ on both sides of its definition", r"$\chi$ on the right"),
    Misprint("Proof of Lemma 3.4", "a reference to eq:diff_trunc", "eq:estim_trunc"),
    Misprint("Theorem 1, Propositions 3 and 4", r"$k \in \mathbb{N}^*$", "$k > d/2$, as in section 2.2 and Lemma 3.3"),
    Misprint("Before eq:decomp_e", r"$g(\pi^{n+1}, \phi^n)$", r"$g(\phi^{n+1}, \phi^n)$"),
    Misprint("After eq:e_n+1, and Lemmas 4.3 and 4.4", "references to eq:GP_trunc", "eq:GP_modif"),
    Misprint("Lemma 4.4", "$e_n$", "$e^n$"),
    Misprint("Before eq:naive3", r"$\|e^{n+1}\|^2$ twice", r"$\|e^n\|^2$ for one of them"),
    Misprint("Lemma 4.6", "constants in $j$, and norms in $k$", "one index"),
    Misprint("estim_fa", r"$E\|e^n\|^2$", r"$\delta t \, E\|e^n\|^2$, which the next line needs"),
    Misprint("estim_fc", r"$\|\phi_0\|_{k+8}$", "its square"),
    Misprint("eq:proved_ggoal2", "$k+8$", "$k+12$, as in estim_fa"),
    Misprint("End of the proof of Proposition 3", "$C(T, k, L, K_0)$ twice", "once"),
    Misprint("eq:goalprop4", r"$C(T, k, L, K_1) \delta t^2$", r"that times $\|\phi_0\|_{k+12}^2$"),
    Misprint("Proof of Theorem 1, Markov's inequality", "to choose $C$", r"to choose $\delta t$, since $C$ is given"),
    Misprint("Before eq:schemeimpl", r"$M_{K,1}(\mathbb{R})$", r"$M_{K,1}(\mathbb{C})$"),
    Misprint("eq:split12, eq:split22", "$g$", r"$\lambda$"),
    Misprint("eq:split22", r"$\circ\, dt$", "$dt$"),
    Misprint("After Figure 1", "the truncation of the level", "of the domain"),
]
