//! The methods that a user can choose.

use super::names::named_enum;

named_enum! {
    /// The algorithm that solves a problem.
    ///
    /// From `QpFree` on they are the methods of four papers. Each runs with safeguards and takes
    /// any model, or [as published](crate::Options::as_published).
    #[derive(Default)]
    pub enum Method as "method" {
        /// Chooses a method, tries another if that fails, polishes the answer and checks its
        /// curvature.
        #[default]
        Auto = "auto",
        /// The primal-dual interior-point method of Wächter and Biegler, with a filter.
        InteriorPoint = "interior-point",
        /// Active-set sequential quadratic programming, which makes the most of a warm start.
        Sqp = "sqp",
        /// The feasible QP-free method of Zhou, He and Wang: linear systems on a working set.
        QpFree = "qp-free",
        /// SQP with equality-constrained subproblems, by Luo, Zhu, Wang and Ren.
        EqualitySqp = "equality-sqp",
        /// Broyden updates of the whole KKT matrix, by Hu and Zhu.
        BroydenKkt = "broyden-kkt",
        /// The frame 1.1 of Jian's survey: SQP with an ℓ₁ penalty and a correction.
        PenaltySqp = "penalty-sqp",
        /// Algorithm 2.2 of the survey, by Panier and Tits: feasible, tilted by a second QP.
        PanierTits = "panier-tits",
        /// Algorithm 2.3 of the survey, by Jian: feasible, with one trial of the corrected step.
        Jian = "jian",
        /// Algorithm 2.4 of the survey, by Gao and Wu: feasible, tilted by a projection.
        GaoWu = "gao-wu",
        /// Algorithm 2.8 of the survey: feasible, by a generalised projection and an arc search.
        GaoWuArc = "gao-wu-arc",
        /// Algorithm 3.1 of the survey: from any start, with a linear program to fall back on.
        SubfeasibleLp = "subfeasible-lp",
        /// Algorithm 3.3 of the survey: from any start, by one formula for both phases.
        Subfeasible = "subfeasible",
        /// Algorithm 3.4 of the survey: from any start, and a satisfied constraint stays so.
        StronglySubfeasible = "strongly-subfeasible",
        /// Algorithm 4.1 of the survey: feasible, with equalities priced in the objective.
        GeneralFeasible = "general-feasible",
    }
}
